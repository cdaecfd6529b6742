"""What an instrument measures: its channels, noise, foregrounds and likelihood."""
