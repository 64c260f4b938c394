"""One Kalman filter for all that the model leaves out: weather, actuators, compass and delay."""
