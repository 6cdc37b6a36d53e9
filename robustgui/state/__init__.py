"""What the user has made: the analysis, its history and the selection. No widgets."""
