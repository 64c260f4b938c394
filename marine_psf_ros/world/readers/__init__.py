"""Users' own charts, AIS logs and traffic situations, read as people save them."""
