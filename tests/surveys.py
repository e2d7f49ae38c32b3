"""Synthetic deflection basins."""

import numpy as np

import layered

PLATE = layered.Load(force=40_000, radius=150)
OFFSETS = np.array([0, 200, 300, 450, 600, 900, 1200, 1500, 1800.0])
_SENSORS = [layered.LoadCase([PLATE], [(offset, 0)]) for offset in OFFSETS]


def road(moduli, thicknesses, spring=np.inf):
    *upper, last = moduli
    layers = [layered.Layer(e, 0.35, h, spring) for e, h in zip(upper, thicknesses, strict=True)]
    return layered.Structure([*layers, layered.Layer(last, 0.35)])


def basins(moduli, thicknesses):
    probes = [layered.Probe("deflection")]
    return layered.critical_responses(road(moduli, thicknesses), _SENSORS, probes).values[0]
