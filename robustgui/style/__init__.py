"""How things look: the theme, icons, and the lines and markers of plots."""
