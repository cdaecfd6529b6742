"""Fold a source of heat."""
