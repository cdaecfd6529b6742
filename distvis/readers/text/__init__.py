"""Find the rows and the cells of numbers in a file."""
