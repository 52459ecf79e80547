"""The paper's definitions, executable. Nothing here knows how programs are compiled."""
