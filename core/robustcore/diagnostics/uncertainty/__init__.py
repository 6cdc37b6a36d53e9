"""Closer looks at standard errors and predictions."""
