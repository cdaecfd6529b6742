"""Work out what the lines above a table say of its columns."""
