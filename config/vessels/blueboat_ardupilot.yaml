# Blue Robotics' BlueBoat under ArduPilot's stock parameters, in any mode: the stick reaches 3 m/s.
# The limits are those parameters'. The lags and the gain are the firmware's, on the hull of the
# blueboat profile. Assumed: the speed astern, the lidar and d_safe.
format: 1
name: blueboat_ardupilot
description: The BlueBoat at all its speeds, as mavlink_node guards it.
command: velocity

hull: {length: 1.2, beam: 0.93, draught: 0.25}  # m; the draught is assumed
mass: {m: 17, I_z: 3.0}  # only sets how far a simulated wind pushes it

autopilot:
  speed: [-2.0, 3.0]          # m/s; SPEED_MAX
  turn_rate: 0.524            # rad/s; ATC_STR_RAT_MAX
  speed_lag: 0.25             # s
  turn_lag: 0.2               # s
  acceleration: 0.7           # m/s^2; ATC_ACCEL_MAX
  braking: 0.7                # m/s^2; the same, since ATC_DECEL_MAX is not used going astern
  turn_acceleration: 0.65     # rad/s^2; ATC_STR_ACC_MAX, times the gain
  lateral_acceleration: 0.98  # m/s^2; ATC_TURN_MAX_G

gain: {r: [1.25, 1.25]}  # the stock turn-rate loop has no integrator, and overshoots for good
fit: {delay: 0.25}  # s; ArduPilot ramps its target, and the boat follows that much behind

lidar: {beams: 360, range: 60.0}  # beams in a full circle; m

safety:
  d_safe: 1.5  # m, from the hull
