# A made-up 2 m survey catamaran with two stern thrusters. Sail it with a reckless pilot:
#   marine-psf evaluate --profile examples/own_vessel.yaml --scenario case1 --policy ram --episodes 2
format: 1
name: catamaran

hull: {length: 2.0, beam: 1.1}  # m
mass: {m: 80, I_z: 20, X_udot: -6, Y_vdot: -80, N_rdot: -25}  # kg, kg m^2
damping: {X_u: -15, X_uu: -30, Y_v: -100, Y_vv: -200, N_r: -45, N_rr: -200}

thrust:  # least and greatest; no sway thrust
  surge: [-50, 100]  # N
  yaw: [-30, 30]     # Nm

lidar: {beams: 360, range: 80}  # beams in a full circle; m

safety:
  d_safe: 2.0  # m, from the hull
