# A ROS parameter file with every parameter of format 1. It also serves as a boat's configuration.
/**:
  ros__parameters:
    profile: cybership2
    period: 0.2
    frame_convention: NED
    stamped: no
    lockstep: false
    deadman_timeout: 1
psf_node:
  ros__parameters:
    twist_frame: world
    lidar_mount: [0.3, 0, 3.14]
    lidar_upside_down: yes
    lidar_nan_is_free: on
    lidar_blind_sectors: [[3, 3.25]]
    odom_timeout: 2
    odom_delay: 5e-2
    odom_jump: 0.5
    command_delay: 0.1
    formulation: certified
    require_scan: off
    scan_timeout: 3
    targets_timeout: 4
    proposal_timeout: 0.75
    geofence: [0, 0, 40, 0, 40, 6.45]
    virtual_obstacles: [5, 3, 0.5]
    virtual_walls: [10, 0, 10, 2]
