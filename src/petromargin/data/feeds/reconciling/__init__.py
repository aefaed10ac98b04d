"""From the rows as read to one row for each key, with the feeds in agreement."""
