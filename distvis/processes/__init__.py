"""Work in several local processes, for scans and the pipeline alike. There is no physics here."""
