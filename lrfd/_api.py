"""The public names of `lrfd`. Each is a promise to every later release."""

from lrfd.analyses.assessment.assess import assess
from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.backcalculation import Backcalculation, backcalculate
from lrfd.analyses.calibration.calibrate import calibrate
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.check import Check, check
from lrfd.analyses.design.least_cost import LeastCost, least_cost
from lrfd.analyses.design.least_thickness import Design, design
from lrfd.analyses.field_error import FieldEstimate
from lrfd.analyses.model_error import ErrorEstimate, estimate_error
from lrfd.analyses.prediction import Prediction, predict
from lrfd.analyses.responses import Responses, respond
from lrfd.analyses.whole_life.compare import Comparison, compare
from lrfd.errors import AnalysisError, InputError
from lrfd.examples import load_example
from lrfd.io.factors import load_factors, save_factors
from lrfd.io.fwd import load_basins
from lrfd.io.study.read import load_study
from lrfd.io.study.write import save_study
from lrfd.io.weather.seasons import weather_seasons
from lrfd.models.axles import Axle, AxleClass
from lrfd.models.basins import Basins
from lrfd.models.climate import monthly_seasons
from lrfd.models.condition import Condition
from lrfd.models.conduction import pavement_temperatures
from lrfd.models.criteria import Criterion
from lrfd.models.diagnostics import Diagnostic
from lrfd.models.distress_model import DistressModel
from lrfd.models.factors import Factors
from lrfd.models.field_fit import FieldFit
from lrfd.models.guide_modulus import GranularModulus, GuideModulus
from lrfd.models.inputs import Derived, Uncertain
from lrfd.models.laws import StressLaw
from lrfd.models.life import FatigueModel, FormulaModel, RuttingModel
from lrfd.models.mix import Mix
from lrfd.models.pavement import Layer, Season
from lrfd.models.project import Project
from lrfd.models.sections import Sections
from lrfd.models.settings import CalibrationSettings, Costs, Sizing, Target
from lrfd.models.short_forms import FailureMode, distress_model, life_model
from lrfd.models.study import Study
from lrfd.models.survey import Survey
from lrfd.models.temperature import MasterCurve, ModulusTable
from lrfd.models.traffic import Traffic
from lrfd.models.treatments import Treatment
from lrfd.models.typical import typical_layer

__all__ = [
    "AnalysisError",
    "Assessment",
    "Axle",
    "AxleClass",
    "Backcalculation",
    "Basins",
    "Calibration",
    "CalibrationSettings",
    "Check",
    "Comparison",
    "Condition",
    "Costs",
    "Criterion",
    "Derived",
    "Design",
    "Diagnostic",
    "DistressModel",
    "ErrorEstimate",
    "Factors",
    "FailureMode",
    "FatigueModel",
    "FieldEstimate",
    "FieldFit",
    "FormulaModel",
    "GranularModulus",
    "GuideModulus",
    "InputError",
    "Layer",
    "LeastCost",
    "MasterCurve",
    "Mix",
    "ModulusTable",
    "Prediction",
    "Project",
    "Responses",
    "RuttingModel",
    "Season",
    "Sections",
    "Sizing",
    "StressLaw",
    "Study",
    "Survey",
    "Target",
    "Traffic",
    "Treatment",
    "Uncertain",
    "assess",
    "backcalculate",
    "calibrate",
    "check",
    "compare",
    "design",
    "distress_model",
    "estimate_error",
    "least_cost",
    "life_model",
    "load_basins",
    "load_example",
    "load_factors",
    "load_study",
    "monthly_seasons",
    "pavement_temperatures",
    "predict",
    "respond",
    "save_factors",
    "save_study",
    "typical_layer",
    "weather_seasons",
]
