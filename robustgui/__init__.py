"""A desktop program for exploratory robust fitting."""
