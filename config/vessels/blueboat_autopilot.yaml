# Blue Robotics' BlueBoat in ArduPilot's guided mode. The limits are those of its stock parameters:
# raise `speed` with WP_SPEED, up to the hull's 3 m/s. Assumed: the lags, the lidar and d_safe.
format: 1
name: blueboat_autopilot
description: The BlueBoat, by speed and turn rate through its own autopilot.
command: velocity

hull: {length: 1.2, beam: 0.93, draught: 0.25}  # m; the draught is assumed
mass: {m: 17, I_z: 3.0}  # only sets how far a simulated wind pushes it

autopilot:
  speed: [-1.0, 1.0]          # m/s
  turn_rate: 0.524            # rad/s
  speed_lag: 0.8              # s
  turn_lag: 0.4               # s
  acceleration: 0.7           # m/s^2
  braking: 1.0                # m/s^2
  turn_acceleration: 0.524    # rad/s^2
  lateral_acceleration: 0.98  # m/s^2

lidar: {beams: 360, range: 60.0}  # beams in a full circle; m

safety:
  d_safe: 1.5  # m, from the hull
