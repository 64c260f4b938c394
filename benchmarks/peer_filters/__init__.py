"""Other safety filters, as plug-ins. Each has a `GRID` of settings, of which it has the best."""
