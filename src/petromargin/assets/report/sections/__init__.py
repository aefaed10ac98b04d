"""What a release says, a section to a file, for both its page and its workbook."""
