"""Fits by group: apart, or together with shared parameters; and comparisons among them."""
