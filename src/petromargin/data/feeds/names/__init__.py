"""The names in a feed's rows, matched with the model's."""
