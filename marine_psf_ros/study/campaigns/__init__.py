"""Voyages that are scaled to any vessel, for `marine-psf assess` and the benchmarks."""
