# A BlueBoat in ArduPilot's guided mode, through mavros. Names and frames are from mavros 2.12.
# It has NOT been run with mavros, ArduPilot or a boat.
#   ros2 launch marine_psf_ros hardware_psf.launch.py config:=blueboat
#
# First set mavros to the body frame. As it comes, it would read 'astern' as 'ahead':
#   ros2 param set /mavros/setpoint_velocity mav_frame BODY_NED
# Have ArduPilot send its position and attitude at 10 Hz. Any other mode than guided bypasses the
# filter, which then says 'ignored', and the pilot's stick can add speed: config:=ardupilot guards
# those too. The emergency stop brakes: it does not disarm.
format: 1

profile: blueboat_autopilot  # its limits must be the autopilot's: WP_SPEED is 1 m/s as shipped
period: 0.1                  # s
frame_convention: enu        # mavros converts to and from NED, also with BODY_NED

odom: /mavros/local_position/odom
cmd_vel: /mavros/setpoint_velocity/cmd_vel  # point your controller at cmd_vel_proposed

command_delay: 0.1   # s; assumed
mavros_mode: GUIDED  # as mavros tells it on /diagnostics
loiter_after: 2.0    # s of zero; then silence lets ArduPilot hold station

# The boat comes with no lidar. Name yours, or set 'require_scan: false' and give a 'geofence' as
# east and north of the autopilot's origin (m).
scan: scan
