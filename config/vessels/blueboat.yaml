# Blue Robotics' BlueBoat, driven by its two thrusters. Published: the hull, 14.5 kg without
# batteries, 8.2 kgf of static thrust and 3 m/s. All else is assumed; the drag gives that speed.
format: 1
name: blueboat
description: The BlueBoat, a 1.2 m catamaran, by its two thrusters.
command: actuators

hull: {length: 1.2, beam: 0.93, draught: 0.25}  # m; the draught is assumed
mass: {m: 17, I_z: 3.0, X_udot: -1.5, Y_vdot: -14, N_rdot: -2.0, munk_moment: false}
damping: {X_u: -6, X_uu: -6.9, Y_v: -20, Y_vv: -50, N_r: -6, N_rr: -6}

thrusters:  # m forward and to starboard; N; s
  - {name: port, at: [-0.5, -0.36], thrust: [-22, 40], lag: 0.2}
  - {name: starboard, at: [-0.5, 0.36], thrust: [-22, 40], lag: 0.2}

lidar: {beams: 360, range: 60.0}  # beams in a full circle; m

safety:
  d_safe: 1.5  # m, from the hull
