"""Hourly weather, from an EPW file or a table, and the seasons that are made from it."""
