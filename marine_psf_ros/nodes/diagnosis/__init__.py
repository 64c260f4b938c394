"""Tell what is wrong: in /diagnostics, and for `marine-psf doctor`."""
