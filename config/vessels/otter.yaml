# Maritime Robotics' Otter with 25 kg of payload, as Fossen's PythonVehicleSimulator models it.
# Fitted to that model: Y_vv, Y_rv, N_vr and 30 of N_rr, to its cross-flow drag; and the thrust's
# lag, to its shafts' 0.1 s. Assumed: the lidar and d_safe. Above 1.4 m/s it is course-unstable.
format: 1
name: otter
description: The Otter, a 2 m survey catamaran with two propellers.
command: actuators

hull: {length: 2.0, beam: 1.08, draught: 0.3}  # m; the draught is assumed
mass: {m: 80, x_g: 0.153, I_z: 17.0, X_udot: -5.5, Y_vdot: -82.5, N_rdot: -25.7}
damping: {X_u: -77.6, Y_v: -162.5, Y_vv: -191, Y_rv: -95, N_r: -42.7, N_vr: -132, N_rr: -456}

thrusters:  # m forward and to starboard; N; s
  - {name: port, at: [-0.9, -0.395], thrust: [-66.7, 119.7], lag: 0.15}
  - {name: starboard, at: [-0.9, 0.395], thrust: [-66.7, 119.7], lag: 0.15}

lidar: {beams: 360, range: 100.0}  # beams in a full circle; m

safety:
  d_safe: 2.0  # m, from the hull
