"""The checks that look for slips in a study, and for answers that may be unsafe."""
