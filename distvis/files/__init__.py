"""Safe reads and writes, locks and downloads. There is no physics here."""
