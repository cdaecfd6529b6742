"""Measurements of speed, scaling and accuracy. The Makefile has a target for each."""
