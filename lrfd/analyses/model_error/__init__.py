"""`estimate_error`, and its likelihood."""
