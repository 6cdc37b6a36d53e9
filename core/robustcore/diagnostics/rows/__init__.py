"""Why a row is odd: its card, the slips that would explain it, and what rows have in common."""
