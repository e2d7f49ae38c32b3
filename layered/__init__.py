"""Burmister's layered-elastic solution, in N, mm and MPa, with tension positive."""

from layered import drawing, plots
from layered.backcalculation import BasinFit, fit_basin_model, fit_basins
from layered.critical.solver import CriticalResponses, Solver, critical_responses
from layered.critical.strains import CriticalStrains, critical_strains
from layered.errors import AccuracyError, AccuracyWarning, ConvergenceError, InputError
from layered.laws import StressLaw
from layered.loads import Load, LoadCase, dual_wheels, tandem, tridem
from layered.nonlinear.correction import MeshCorrection, mesh_correction
from layered.nonlinear.mesh import MeshResponse, solve_mesh
from layered.nonlinear.slices import SlicedResponses, SliceSolver, solve_slices
from layered.probes import Probe
from layered.response import Response, solve
from layered.structure import Layer, Structure
from layered.viscoelastic.prony import Prony
from layered.viscoelastic.steady import moving

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "BasinFit",
    "ConvergenceError",
    "CriticalResponses",
    "CriticalStrains",
    "InputError",
    "Layer",
    "Load",
    "LoadCase",
    "MeshCorrection",
    "MeshResponse",
    "Probe",
    "Prony",
    "Response",
    "SliceSolver",
    "SlicedResponses",
    "Solver",
    "StressLaw",
    "Structure",
    "critical_responses",
    "critical_strains",
    "drawing",
    "dual_wheels",
    "fit_basin_model",
    "fit_basins",
    "mesh_correction",
    "moving",
    "plots",
    "solve",
    "solve_mesh",
    "solve_slices",
    "tandem",
    "tridem",
]
