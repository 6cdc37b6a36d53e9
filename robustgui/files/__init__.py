"""Files in and out of the program: tables, saved analyses, autosaves and settings."""
