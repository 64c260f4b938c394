# A profile as stored by the first release. Never edit it: it must open for ever.
format: 1
name: cybership2
description: The identified Cybership II; course-unstable at speed, with a bow thruster.

hull: {length: 1.255, beam: 0.29}  # m

mass: {m: 23.8, x_g: 0.046, I_z: 1.76, X_udot: -2.0, Y_vdot: -10.0, N_rdot: -1.0}

damping:  # Y_rv multiplies |r| v, and so on
  X_u: -0.7225
  X_uu: -1.3274
  X_uuu: -5.8664
  Y_v: -0.88965
  Y_vv: -36.47287
  Y_rv: -0.805
  Y_r: -7.25
  Y_vr: -0.845
  Y_rr: -3.45
  N_v: 0.0313
  N_vv: 3.95645
  N_rv: 0.13
  N_r: -1.9
  N_vr: 0.08
  N_rr: -0.75

thrust:  # least and greatest; unconfirmed
  surge: [-2.0, 2.0]  # N
  sway: [-2.0, 2.0]   # N
  yaw: [-1.5, 1.5]    # Nm

lidar: {beams: 180, range: 30.0}  # beams in a full circle; m

safety:
  d_safe: 0.3  # m, from the hull
