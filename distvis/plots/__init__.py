"""The style of all figures, and saving them. There is no physics here."""
