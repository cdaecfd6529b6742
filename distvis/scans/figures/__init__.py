"""Draw a scan as curves or as maps."""
