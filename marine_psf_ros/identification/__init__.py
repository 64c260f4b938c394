"""Fit a vessel's profile to logs of its commands and motion, and say how far to trust it."""
