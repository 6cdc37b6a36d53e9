"""How much each row, or an added one, moves the fit."""
