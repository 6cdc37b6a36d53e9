"""Errors in variables: a row's residual is its distance, in σs, from the model."""
