"""Figures of one section and its response.

Each function draws on `ax`, or on a new figure, and returns the axes. Arguments are in mm, and
`units` ("si" or "us") only chooses what the axes show.
"""

from layered.plots.layers import moduli, section
from layered.plots.responses import basin, contour, history, profile

__all__ = ["basin", "contour", "history", "moduli", "profile", "section"]
