"""Running compiled programs, and decoding what comes back."""
