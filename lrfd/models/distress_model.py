"""Models of a distress that agencies measure, such as rut depth, from what the traffic has done."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import sympy

from lrfd.errors import InputError, one_of
from lrfd.models import formulas
from lrfd.models.axles import Axle
from lrfd.models.field_fit import FieldFit, Fitted, Scale
from lrfd.models.function_model import as_expression
from lrfd.models.life import POSITIONS, QUANTITIES, LifeModel, Model, Positions, model_inputs

# What the traffic has done by some age. A model's formula may name those that it has a law for.
DAMAGE, ASPHALT_RUT, GRANULAR_RUT, SUBGRADE_RUT = PARTS = (
    "damage",  # Miner's sum
    "asphalt_rut",
    "granular_rut",
    "subgrade_rut",
)
# And it may name these: in years, in mm, and the passes of single axles so far.
AGE, ASPHALT_THICKNESS, PASSES = ROAD_TERMS = ("age", "asphalt_thickness", "passes")
VALUE = "value"  # the distress, which its standard error may also name
# What a law of permanent strain may name, of the sublayer that it is applied to.
SUBLAYER_TERMS = ("depth", "temperature", "course", "sublayer", "E", ASPHALT_THICKNESS)
EQUIVALENT_POWER = 4


class AsphaltLaw(NamedTuple):
    """After N passes, a sublayer's permanent strain is factor × response^power × N^exponent.

    thickest: by course, the most that its equal sublayers may have, in mm. With these, the response
        is the vertical stress at a sublayer's top. With none, it is the vertical strain at the
        middle of MEPDG's sublayers.
    """

    factor: sympy.Expr
    power: float
    exponent: sympy.Expr
    thickest: tuple[float, ...] = ()

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "AsphaltLaw":
        return self._replace(factor=change(self.factor), exponent=change(self.exponent))


class UnboundLaw(NamedTuple):
    """After N passes, the permanent strain is strain × ratio × exp(scale - scale / N^shape).

    The ratio, which is that of the first pass, is that of a granular layer or of soil.
    """

    granular: sympy.Expr
    soil: sympy.Expr
    scale: sympy.Expr
    shape: sympy.Expr

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "UnboundLaw":
        return UnboundLaw(*map(change, self))


class Equations(NamedTuple):
    """All of a model, in N, mm and MPa. What it has no use for is None."""

    value: sympy.Expr
    standard_error: sympy.Expr | None
    life: sympy.Expr | None
    asphalt: AsphaltLaw | None
    unbound: UnboundLaw | None
    fitted: Fitted | None = None  # the value is then the median of real roads

    def fitted_by(self, fit: FieldFit, scale: Scale) -> "Equations":
        fitted = Fitted.of(fit, scale, self.value, sympy.Symbol(AGE))
        value = scale.value_expression(fitted.median)
        return self._replace(value=value, standard_error=None, fitted=fitted)

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "Equations":
        value, *formulas_, asphalt, unbound, _ = self
        error, life = (None if x is None else change(x) for x in formulas_)
        laws = (asphalt and asphalt.mapped(change), unbound and unbound.mapped(change))
        return Equations(change(value), error, life, *laws)

    def names(self) -> set[str]:
        laws = (*(self.asphalt or ()), *(self.unbound or ()))
        every = (x for x in (*self[:3], *laws) if isinstance(x, sympy.Expr))
        return {name for expression in every for name in formulas.names_in(expression)}


class PrintedStep(NamedTuple):
    """Some equations of a model as its source prints them, between semicolons, for the sheet."""

    name: str
    formula: str
    note: str


@dataclass(frozen=True, kw_only=True)
class DistressModel(Model):
    """Your own model of a distress, as the `model` of a `Criterion` that has a `distress`.

    Parameters
    ----------
    formula : str or callable
        The distress, in mm, per cent or m/km. It may name the criterion's `strain` (or `stress`, or
        `deflection`), the `passes` so far, the road's `age` in years, its `asphalt_thickness`, and
        any input. With a `life`, it names Miner's `damage` in place of the response. A function
        takes any of those but the inputs, by name.
    life : LifeModel, optional
        The transfer function whose Miner's sum is `damage`.
    standard_error : str, optional
        That of real roads about the model, as a formula in its `value`. It is then the criterion's
        default error.
    source : str
        Where it comes from.
    positions, axle
        As for a `LifeModel`.

    Examples
    --------
    >>> import lrfd
    >>> model = lrfd.DistressModel(formula="400 * strain * passes^0.3")
    >>> lrfd.Criterion("rut", distress="rut-depth", model=model, limit=15).response
    'compressive-strain'
    """

    formula: str | Callable[..., Any]
    life: LifeModel | None = None
    standard_error: str | None = None
    source: str = ""
    positions: Positions = "auto"
    axle: Axle | None = None
    # A guide's own parts.
    _distress: str | None = field(default=None, repr=False)
    _response: str | None = field(default=None, repr=False)  # if not its distress's usual one
    _fit: FieldFit | None = field(default=None, repr=False)
    _asphalt: AsphaltLaw | None = field(default=None, repr=False)
    _unbound: UnboundLaw | None = field(default=None, repr=False)
    _steps: tuple[PrintedStep, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        one_of("positions", self.positions, POSITIONS)
        if not isinstance(self.life, LifeModel | None):
            raise InputError(f"life is {self.life!r:.60}, but must be a life model")
        for one in model_inputs(self.life) if self.life else ():
            if not isinstance(one.given, float):
                raise InputError(
                    f"its life has a {one.key} that varies. Write that life as a formula, in which "
                    "the number is one of the study's variables"
                )
        equations_of(self)

    def __getstate__(self) -> dict[str, Any]:
        """The equation of a function that SymPy cannot follow does not pickle, so is made anew."""
        return {key: value for key, value in vars(self).items() if key != "_equations"}

    @cached_property
    def _equations(self) -> Equations:
        value, life = _written(self.formula), self.life.expression() if self.life else None
        used = {*formulas.names_in(value)}
        if used & {*QUANTITIES}:
            if self.life or len(used & {*QUANTITIES}) > 1 or PASSES not in used:
                raise InputError(
                    "its formula must name one response and the `passes`, or else the `damage` of "
                    "its life"
                )
            value, life = _by_damage(value)
        elif (DAMAGE in used) != (self.life is not None):
            raise InputError("its formula must name `damage` if it has a life, and only then")
        laws = {
            ASPHALT_RUT: self._asphalt,
            GRANULAR_RUT: self._unbound,
            SUBGRADE_RUT: self._unbound,
        }
        if lacking := [name for name, law in laws.items() if name in used and not law]:
            raise InputError(f"its formula names `{lacking[0]}`, which only a guide's model has")
        if VALUE in used:
            raise InputError("its formula names `value`, which only its standard_error may")
        if "E" in formulas.names_in(value):
            raise InputError(
                "its formula may name `E` only in a power law of the passes. Name the input "
                "instead, such as asphalt.modulus"
            )
        error = None if self.standard_error is None else _written(str(self.standard_error))
        return Equations(value, error, life, self._asphalt, self._unbound)

    def __str__(self) -> str:
        if self._recipe:
            inputs = {key: x.given for key, x in self._recipe.inputs.items()}
            fixed = [f"{key} = {x:g}" for key, x in inputs.items() if isinstance(x, float)]
            return ", ".join([f"{self._distress} by {self.source}", *fixed])
        text = written_formula(self)
        return f"{text}, with {self.life}" if self.life else text


def equations_of(model: DistressModel) -> Equations:
    return model._equations


def printed_steps(model: DistressModel) -> tuple[PrintedStep, ...]:
    return model._steps


def written_formula(model: DistressModel) -> str:
    formula = model.formula
    return formula if isinstance(formula, str) else str(sympy.N(_written(formula), 6))


def by_equivalent_response(model: DistressModel) -> bool:
    """Whether its formula is no power law of the passes, and so sees their mean response."""
    value = _written(model.formula)
    return bool({*formulas.names_in(value)} & {*QUANTITIES}) and not _power_laws(value)


def require_distress(field_name: str, model: DistressModel, distress: str) -> None:
    if model._distress not in (None, distress):
        raise InputError(f"{field_name} is a model of {model._distress}, but not of {distress}")


@lru_cache(maxsize=64)
def _written(formula: str | Callable[..., Any]) -> sympy.Expr:
    terms = (*QUANTITIES, *PARTS, *ROAD_TERMS, "E", VALUE)
    if not callable(formula):
        return formulas.parse(formula, terms)
    parameters = inspect.signature(formula).parameters
    names = [name for name, x in parameters.items() if name in terms or x.default is x.empty]
    for name in names:
        one_of(
            "an argument of a distress's function", name, (*QUANTITIES, DAMAGE, *ROAD_TERMS, "E")
        )
    return as_expression(lambda *values: formula(**dict(zip(names, values, strict=True))), names)


def _by_damage(value: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """A formula of a response and the passes, as one of Miner's sum; and the life for that sum.

    Strain hardening makes a × N^m exactly (Σ n a^(1/m))^m. Any other formula takes the response
    that does the damage of all the passes by the fourth power.
    """
    damage, passes = sympy.Symbol(DAMAGE), sympy.Symbol(PASSES)
    if found := _power_laws(value):
        term, factor, exponent = found
        return value.xreplace({term: damage**exponent}), factor ** (-1 / exponent)
    (response,) = (x for x in value.free_symbols if x.name in QUANTITIES)
    equivalent = (damage / passes) ** sympy.Rational(1, EQUIVALENT_POWER)
    return value.xreplace({response: equivalent}), response**-EQUIVALENT_POWER


def _power_laws(value: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr] | None:
    """The one product in it that is a × N^m and holds every response, with its a and its m."""
    passes = sympy.Symbol(PASSES)
    responses = [x for x in value.free_symbols if x.name in QUANTITIES]
    for term in _products(value):
        factor, counted = sympy.expand_power_base(term, force=True).as_independent(passes)
        base, exponent = counted.as_base_exp()
        whole = not value.xreplace({term: sympy.Dummy()}).has(*responses)
        timeless = not factor.has(sympy.Symbol(AGE)) and not factor.is_negative
        if base == passes and whole and timeless and not exponent.has(passes, *responses):
            return term, factor, exponent
    return None


def _products(value: sympy.Expr) -> Iterator[sympy.Expr]:
    return (x for x in sympy.preorder_traversal(value) if isinstance(x, sympy.Mul | sympy.Pow))
