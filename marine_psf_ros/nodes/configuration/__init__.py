"""The nodes' parameters, and a boat's configuration file."""
