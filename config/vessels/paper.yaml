# Cybership II as in Vaaler et al., arXiv 2312.01855. SI units and Fossen's notation.
# To describe your own vessel, copy this file: docs/vessels.md explains every setting.
format: 1
name: paper
description: Cybership II with the paper's coefficients; course-stable, with no sway thrust.

hull: {length: 1.255, beam: 0.29}  # m

mass:
  m: 23.8       # kg
  x_g: 0.046    # m
  I_z: 1.76     # kg m^2
  X_udot: -2.0
  Y_vdot: -10.0
  Y_rdot: 0.0
  N_vdot: 0.0
  N_rdot: -1.0
  munk_moment: false  # the paper has m11 in c13 where Fossen has m22

damping:  # Y_rv multiplies |r| v, and so on
  X_u: -0.7225
  X_uu: -1.3274
  X_uuu: -5.8664
  Y_v: -0.8612
  Y_vv: -36.2823
  Y_rv: -0.01
  Y_r: 0.1079
  Y_vr: -0.01
  Y_rr: -0.02
  N_v: 0.1052
  N_vv: 5.0437
  N_rv: -0.001
  N_r: -0.5
  N_vr: -0.001
  N_rr: 0.005

thrust:  # least and greatest
  surge: [-0.2, 2.0]  # N
  sway: [0.0, 0.0]    # N
  yaw: [-0.15, 0.15]  # Nm

lidar: {beams: 180, range: 150.0}  # beams in a full circle; m

safety:
  d_safe: 5.0  # m, from the hull
