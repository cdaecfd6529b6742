"""The largest differences between two tables, over the ranges that they share."""
