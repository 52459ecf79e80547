"""The language server. Only `server` and `messages` know the protocol, and need pygls."""
