"""The warehouse on disk: its files, its manifests, and making the next revision."""
