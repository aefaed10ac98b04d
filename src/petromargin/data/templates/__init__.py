"""The files that a desk is shipped with, in this version and in earlier ones, and merging one into another."""
