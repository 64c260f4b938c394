# The WAM-V 16 as the VRX simulator models it, with its thrusters held straight.
# The mass is that of its base, two engines and two batteries, with no sensors. Assumed: the beam,
# the thrusters' lag, the lidar's beams and d_safe.
format: 1
name: wamv
description: VRX's WAM-V, a 4.9 m catamaran with two stern thrusters.
command: actuators

hull: {length: 4.9, beam: 2.4, draught: 0.5}  # m; the draught is assumed
mass: {m: 258, x_g: -0.285, I_z: 703}
damping: {X_u: -100, X_uu: -150, Y_v: -100, Y_vv: -100, N_r: -800, N_rr: -800}

thrusters:  # m forward and to starboard; N, astern as Gazebo clamps it; s
  - {name: left, at: [-2.374, -1.027], thrust: [-1000, 2350], lag: 0.2}
  - {name: right, at: [-2.374, 1.027], thrust: [-1000, 2350], lag: 0.2}

lidar: {beams: 360, range: 130.0}  # beams in a full circle; m

safety:
  d_safe: 3.0  # m, from the hull
