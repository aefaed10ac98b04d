"""Getting the content of the sources that are fetched, and telling which files need a new snapshot."""
