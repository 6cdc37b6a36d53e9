"""What a fit is asked once it is found: derived quantities, and x from y."""
