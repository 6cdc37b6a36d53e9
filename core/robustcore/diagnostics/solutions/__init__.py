"""How the fit depends on its start, its tuning and its method."""
