"""`marine-psf assess`: what the filter will do for one boat."""
