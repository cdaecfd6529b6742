"""Expansion histories of one's own: the base class, and a file for each built-in model."""
