"""Guard an ArduPilot boat over MAVLink. There is no ROS here; docs/ardupilot.md has the rules."""
