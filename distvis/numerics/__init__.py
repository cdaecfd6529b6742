"""Arrays, interpolation and quadrature. There is no physics here."""
