"""Further outputs of `robustgui fit`. Each Output declared here is found and offered."""
