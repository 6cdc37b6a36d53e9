"""Subcommands. Each Command declared here is found and offered."""
