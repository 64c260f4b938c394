# Maritime Robotics' Otter with 25 kg of payload, after the model in Fossen's PythonVehicleSimulator.
# Assumed: Y_v and Y_vv, which stand for that model's cross-flow drag, the lidar and d_safe.
format: 1
name: otter
description: The Otter, a 2 m survey catamaran with two propellers.
command: actuators

hull: {length: 2.0, beam: 1.08}  # m
mass: {m: 80, x_g: 0.14, I_z: 16.7, X_udot: -5.5, Y_vdot: -82.5, N_rdot: -25.8, munk_moment: false}
damping: {X_u: -77.6, Y_v: -15, Y_vv: -200, N_r: -42.5, N_rr: -450}

thrusters:  # m forward and to starboard; N; s
  - {name: port, at: [-0.9, -0.395], thrust: [-67, 120], lag: 1.0}
  - {name: starboard, at: [-0.9, 0.395], thrust: [-67, 120], lag: 1.0}

lidar: {beams: 360, range: 100.0}  # beams in a full circle; m

safety:
  d_safe: 2.0  # m, from the hull
