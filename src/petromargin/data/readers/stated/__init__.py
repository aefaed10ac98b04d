"""What a file says of its figures, in titles, headings and further columns: applied, or else reported."""
