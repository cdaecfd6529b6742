"""The intervals of a parameter in which a model is excluded: their search, and how they read."""
