"""Fold a source of photons."""
