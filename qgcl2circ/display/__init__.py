"""Presentation: diagnostics, tables, plots, diagrams and notebooks."""
