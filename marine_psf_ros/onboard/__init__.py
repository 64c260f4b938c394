"""What a real boat needs round the filter: the supervisor, input health and the geofence."""
