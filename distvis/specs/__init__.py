"""Turn names and text into objects, for the shell, YAML files, Cobaya and scans alike."""
