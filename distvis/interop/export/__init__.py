"""Files for other codes: columns of text, and C and Fortran source."""
