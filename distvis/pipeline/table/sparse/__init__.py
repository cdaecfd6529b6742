"""Building a sparse grid, which chooses its own cosmologies."""
