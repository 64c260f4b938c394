"""The node graphs as data, and the two ways to start them."""
