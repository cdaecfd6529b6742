"""The errors with which an instrument would measure a model's parameters."""
