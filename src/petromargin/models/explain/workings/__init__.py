"""How one result was made, line by line, down to the rows of the feeds."""
