"""The HTML page that comes with every table."""
