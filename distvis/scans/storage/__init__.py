"""A scan's files, and the record of what made it."""
