"""The Learn area: the theory of robustness, live, and lessons on the real workbench."""
