"""Compute a study's points, in one process or in several."""
