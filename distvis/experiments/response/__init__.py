"""The response operator: a likelihood as matrix products, for JAX and PyTorch."""
