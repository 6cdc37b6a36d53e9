"""Formats other than delimited text and workbooks: archives, JSON, HTML and typed tables."""
