"""The marine-psf command: one module for each subcommand."""
