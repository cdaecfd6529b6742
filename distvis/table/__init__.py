"""The table file and the lookups in it. This needs NumPy and netCDF4 alone."""
