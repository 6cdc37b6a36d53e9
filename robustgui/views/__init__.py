"""Widgets that follow the open analysis, shared by panels, sections and pages."""
