"""Write, read and replay bags."""
