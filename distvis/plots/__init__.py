"""The style and the text of all figures, and saving them. There is no physics here."""
