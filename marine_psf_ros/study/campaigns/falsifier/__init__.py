"""A search of closed-loop scenes for a hole in the promise."""
