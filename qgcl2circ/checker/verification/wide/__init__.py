"""Methods for circuits that are too wide for a state vector."""
