"""The way from a `Program` to its best `Circuit`."""
