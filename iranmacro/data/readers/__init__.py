"""Data files as economists save them: from bytes to a grid of cells, and from the grid to series."""
