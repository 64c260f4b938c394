# Every setting of format 1, none at its default.
format: 1
name: 1e3
description: A boat that differs from every default.
hull: {length: 1.3, beam: 0.3}
mass: {m: 24, I_z: 1.8, x_g: 0.04, X_udot: -2, Y_vdot: -10, Y_rdot: -0.1, N_vdot: -0.2, N_rdot: -1, munk_moment: no}
damping: {X_u: -2, X_uu: -1.3, X_uuu: -5.8, Y_v: -7, Y_vv: -36, Y_rv: -0.8, Y_r: -0.1, Y_vr: -0.85,
  Y_rr: -0.3, N_v: -0.12, N_vv: 0.3, N_rv: 0.13, N_r: -1.9, N_vr: 0.08, N_rr: -0.75}
thrust: {surge: [-1, 2], sway: [-0.5, 0.6], yaw: [-1.4, 1.5]}
lidar: {beams: 360, range: 3e1}
observer: {force_gains: [0.2, 0.3, 0.1], current_gain: 5e-2}
safety: {d_safe: 0.4, formulation: paper, weights: [1, 2, 0.1], ship_turn_rate: 0.01, ship_turn_time: 20, ship_lookahead: 100}
