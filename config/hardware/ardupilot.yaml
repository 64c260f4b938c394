# An ArduPilot boat, guarded on its missions and under its sticks. See docs/ardupilot.md.
# It has been run against the firmware's simulator, and has NOT been on the water.
#   marine-psf run --config ardupilot
#   ros2 launch marine_psf_ros hardware_psf.launch.py config:=ardupilot
format: 1

connection: udpin:127.0.0.1:14551  # have BlueOS or your router send MAVLink there
profile: blueboat_ardupilot        # 'doctor --live' compares it with the autopilot's parameters
period: 0.1                        # s
assist: slow                       # 'steer' also leads a mission round what is in its way
rc_switch: 0                       # an RC channel that turns the guard off while high; 0 is none

# The boat comes with no lidar. Name yours, or use the autopilot's range sensors, which come on
# this topic too. With neither, set 'require_scan: false', and give it a fence or charts.
scan: scan
