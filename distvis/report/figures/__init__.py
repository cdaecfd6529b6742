"""The figures of a table's report."""
