"""Between ROS messages and the core's arrays and frames."""
