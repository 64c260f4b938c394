"""ROS 2 adapters. The only subpackage that imports rclpy or changes frames."""
