"""What economists do with a solved model."""
