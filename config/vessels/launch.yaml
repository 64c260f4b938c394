# A 4 m launch with one propeller, no astern gear and a rudder. Every figure is assumed.
format: 1
name: launch
description: A 4 m launch with a rudder, which cannot go astern or turn at rest.
command: actuators

hull: {length: 4.0, beam: 1.6, draught: 0.5}  # m; the draught is assumed
mass: {m: 400, I_z: 450, X_udot: -30, Y_vdot: -300, N_rdot: -250}
damping:
  X_u: -60
  X_uu: -40
  Y_v: -150
  Y_vv: -600
  Y_uv: -350  # multiplies |u| v
  N_uv: 150
  N_r: -300
  N_rr: -400
  N_ur: -500

thrusters:  # m forward and to starboard; N; s
  - {name: propeller, at: [-1.8, 0], thrust: [0, 540], lag: 0.5}
rudders:  # kg/m; rad; rad/s
  - {name: rudder, at: [-2.0, 0], lift: 80, wash: 0.3, steer: 0.6, steer_rate: 0.4}

lidar: {beams: 360, range: 130.0}  # beams in a full circle; m

safety:
  d_safe: 3.0  # m, from the hull
