"""The vessel: its profile, its equations of motion and the disturbance observer."""
