"""The predictive safety filter. It sees only what a real boat would give it."""
