"""The steps that build a table."""
