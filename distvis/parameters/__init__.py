"""Declared parameters, their units and their addresses."""
