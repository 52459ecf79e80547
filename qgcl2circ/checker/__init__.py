"""The reference semantics, and verdicts on circuits and programs. It never imports the compiler."""
