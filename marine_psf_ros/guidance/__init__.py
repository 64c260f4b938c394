"""What proposes commands: observation features, policies and route planning."""
