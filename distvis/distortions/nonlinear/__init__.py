"""Estimate the error of linear theory, and correct it by the full equation."""
