"""Text, columns, safe writes, locks and downloads. There is no physics here."""
