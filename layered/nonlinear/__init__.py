"""Layers whose modulus depends on stress: by slices, by finite elements, and by both together."""
