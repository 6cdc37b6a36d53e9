"""Plain Qt widgets, which know nothing of the analysis."""
