"""What the readers of sorted recordings share, and the parts of the larger ones."""
