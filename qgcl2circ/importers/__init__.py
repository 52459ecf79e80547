"""Other tools' graphs and circuits, as our own values."""
