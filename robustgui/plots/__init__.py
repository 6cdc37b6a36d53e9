"""Plots: one base class, one plot of rows, and the main plot with its layers."""
