# NTNU's cybership_software_suite in the MC Lab basin. docs/hardware.md explains each step.
#   ros2 launch marine_psf_ros hardware_psf.launch.py config:=cybership namespace:=VESSEL
# For another boat, copy this file. Each name is also a launch argument, which overrides it.
format: 1

# The suite's boats are not Cybership II: write a profile of yours (docs/vessels.md).
profile: cybership2
period: 0.1             # s
frame_convention: ned   # although the suite calls the frame 'world'
stamped: false          # plain Wrench

odom: measurement/odom
cmd_wrench_proposed: control/force/command/manual  # point your controller here
cmd_wrench: control/force/command                  # force_mux must have this input selected

odom_timeout: 0.5       # s; odometry comes at 10 or 100 Hz
command_delay: 0.1      # s; an estimate, as the allocator runs at 20 Hz: measure yours

# There is no lidar, so the walls are a fence: north and east of each corner (m). This is a
# 40 x 6.45 m basin centred on the origin. MEASURE yours in the motion-capture frame, and leave
# out the water that the cameras do not cover.
require_scan: false
geofence: [[-20, -3.225], [20, -3.225], [20, 3.225], [-20, 3.225]]
