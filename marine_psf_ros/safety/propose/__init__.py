"""Backup controllers, and the search for plans. None of it is trusted."""
