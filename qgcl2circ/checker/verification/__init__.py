"""The exact effect of an SDK's circuit, compared with the semantics."""
