"""The core language: a few immutable nodes, with their types and operators."""
