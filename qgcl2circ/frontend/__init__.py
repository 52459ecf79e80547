"""From text and parameters to a checked program."""
