"""Checks of a model: whether the trouble lies in the rows or in the model."""
