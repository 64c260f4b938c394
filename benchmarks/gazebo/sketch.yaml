# What a tape, a scale and the thrusters' data sheet tell of the catamaran in harbour.sdf.
format: 1
name: catamaran
command: actuators
hull: {length: 1.6, beam: 1.05}  # m
mass: {m: 45}                    # kg
thrusters:                       # m forward and to starboard; N
  - {name: port, at: [-0.7, -0.4], thrust: [-50, 60]}
  - {name: starboard, at: [-0.7, 0.4], thrust: [-50, 60]}
lidar: {beams: 360, range: 50}   # m
safety: {d_safe: 2.0}            # m
