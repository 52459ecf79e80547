"""Constants, calls, families and static checks: a syntax tree to a `Program`."""
