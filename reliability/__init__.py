"""Structural reliability: random variables and a limit state give beta and pf.

Failure is g < 0. beta is signed, and negative when pf > 0.5.
"""

from . import plots
from .errors import AnalysisError, ConvergenceError, InputError
from .limit_states.external import external_function
from .limit_states.formula import parse_formula
from .methods.automatic import EstimateResult, estimate
from .methods.design_point import FormResult, form
from .methods.fitting import FitResult, fit
from .methods.further_points import design_points
from .methods.interference import CapacityDemandResult, capacity_demand
from .methods.inverse import required_capacity
from .methods.mean_value import FosmResult, fosm
from .methods.point_estimates import PemResult, pem
from .methods.sampling.direct import monte_carlo
from .methods.sampling.importance import importance_sampling
from .methods.sampling.lines import LineSamplingResult, line_sampling
from .methods.sampling.result import SamplingResult
from .methods.sampling.subset import subset_simulation
from .methods.second_order import SormResult, sorm
from .methods.system_form import SystemResult
from .problem import Problem
from .systems import System, parallel, series
from .variables.base import Variable
from .variables.constant import Constant
from .variables.families import Beta, Exponential, Gamma, Gumbel, Triangular, Uniform, Weibull
from .variables.normal import Lognormal, Normal
from .variables.truncated import Truncated

__all__ = [
    "AnalysisError",
    "Beta",
    "CapacityDemandResult",
    "Constant",
    "ConvergenceError",
    "EstimateResult",
    "Exponential",
    "FitResult",
    "FormResult",
    "FosmResult",
    "Gamma",
    "Gumbel",
    "InputError",
    "LineSamplingResult",
    "Lognormal",
    "Normal",
    "PemResult",
    "Problem",
    "SamplingResult",
    "SormResult",
    "System",
    "SystemResult",
    "Triangular",
    "Truncated",
    "Uniform",
    "Variable",
    "Weibull",
    "capacity_demand",
    "design_points",
    "estimate",
    "external_function",
    "fit",
    "form",
    "fosm",
    "importance_sampling",
    "line_sampling",
    "monte_carlo",
    "parallel",
    "parse_formula",
    "pem",
    "plots",
    "required_capacity",
    "series",
    "sorm",
    "subset_simulation",
]
