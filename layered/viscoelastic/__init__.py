"""Layers whose moduli relax with time, under loads that move."""
