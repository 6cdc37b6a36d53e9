"""A plot laid out for print. `drawing.py` joins the parts; see docs/figures.md."""
