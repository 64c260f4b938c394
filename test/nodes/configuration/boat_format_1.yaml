format: 1
namespace: voyager
period: 0.1
stamped: false
odom: measurement/odom
cmd_wrench: /thrusters/force
lidar_mount: [0.3, 0, 0]
geofence: [[0, 0], [40, 0], [40, 6.45], [0, 6.45]]
