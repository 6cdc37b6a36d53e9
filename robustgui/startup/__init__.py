"""Assembles the window from its features, and runs it."""
