"""Distresses: how responses use a road up. Each is one file."""
