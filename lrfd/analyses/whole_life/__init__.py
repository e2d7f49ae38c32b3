"""`compare`: designs side by side, by their whole-life cost."""
