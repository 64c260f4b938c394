"""Reinforcement learning behind the filter. The only subpackage that imports torch."""
