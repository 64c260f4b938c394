# The WAM-V of the VRX simulator. Names and frames are from its jazzy branch.
# It has NOT been run with VRX.
#   ros2 launch marine_psf_ros hardware_psf.launch.py config:=vrx
format: 1

profile: wamv  # with the thrusters held straight: publish nothing on thrusters/*/pos
period: 0.1    # s
namespace: wamv
use_sim_time: true

# VRX publishes this only with ground_truth_enabled in the vessel's URDF. Or name your estimator's.
odom: sensors/position/ground_truth_odometry

# The lidar's LaserScan is only its middle ring, which passes over low buoys.
cloud: sensors/lidars/lidar_wamv_sensor/points
# Its mount comes from /tf_static, since it is pitched down by 8°.
lidar_height: 1.8  # m; above base_link, which is taken to be at the water

# Point your controller at /wamv/cmd_actuators_proposed, with [left, right] in newtons.
actuator_topics:
  left: thrusters/left/thrust
  right: thrusters/right/thrust
