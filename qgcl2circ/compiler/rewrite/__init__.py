"""`Program` to `Program`: the algebraic laws as optimisations."""
