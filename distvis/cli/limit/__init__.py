"""The command ``limit``: its options, its text, and ``--scan``."""
