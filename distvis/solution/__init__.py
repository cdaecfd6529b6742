"""What a table and a solver share: ``Visibility``, and its fields, grids and ranges."""
