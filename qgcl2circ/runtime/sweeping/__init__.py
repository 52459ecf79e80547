"""A program at many values of its parameters."""
