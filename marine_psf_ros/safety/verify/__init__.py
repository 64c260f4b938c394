"""The trusted core: it answers whether a plan keeps the promise."""
