"""The built-in sources, one in each file."""
