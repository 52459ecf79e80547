"""Commands and their presentation; no logic."""
