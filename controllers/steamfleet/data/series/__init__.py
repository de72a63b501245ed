"""Single series, such as a demand: which columns and tags they are, and their sums."""
