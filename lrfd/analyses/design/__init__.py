"""`design` and `least_cost`, and the rows that they share."""
