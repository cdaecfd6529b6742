"""The base classes of all sources, and the checked way in which they are called."""
