"""Finding the header, the times and the values in rows of cells."""
