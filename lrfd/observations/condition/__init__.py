"""Surveys of the condition of real roads: what they say of one road, and of a model."""
