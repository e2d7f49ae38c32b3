"""Burmister's layered-elastic solution, in N, mm and MPa, with tension positive."""

from layered import drawing, plots
from layered.critical import CriticalStrains, critical_strains
from layered.errors import AccuracyError, AccuracyWarning, InputError
from layered.loads import Load, LoadCase, dual_wheels, tandem, tridem
from layered.probes import Probe
from layered.response import Response, solve
from layered.solver import CriticalResponses, Solver, critical_responses
from layered.structure import Layer, Structure

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "CriticalResponses",
    "CriticalStrains",
    "InputError",
    "Layer",
    "Load",
    "LoadCase",
    "Probe",
    "Response",
    "Solver",
    "Structure",
    "critical_responses",
    "critical_strains",
    "drawing",
    "dual_wheels",
    "plots",
    "solve",
    "tandem",
    "tridem",
]
