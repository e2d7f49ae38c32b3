"""Transfer functions: from a response to the number of applications that a layer can take."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np
import sympy

from lrfd.errors import InputError, one_of
from lrfd.models import formulas
from lrfd.models.axles import Axle
from lrfd.models.equivalence import Equivalence
from lrfd.models.inputs import FINITE, POSITIVE, Input, Quantity, Range, stand_in
from lrfd.models.printed import Printed, Term
from lrfd.models.units import PSI

MICROSTRAIN = 1e-6
QUANTITIES = ("strain", "stress", "deflection")  # a response's name ends in one of them
POSITIONS = ("auto", "guide", "peak")
Positions = Literal["auto", "guide", "peak"]
MODULUS_UNITS = {"MPa": 1.0, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "psi": PSI, "ksi": 1e3 * PSI}
MODEL = "model"  # the owner of a model's inputs, until a criterion takes it


class Recipe(NamedTuple):
    """How a guide's model was made, so that it can be made again from other inputs."""

    guide: str
    build: Callable[..., Any]
    settings: Mapping[str, Any]  # the properties that are no inputs, such as an edition
    inputs: Mapping[str, Input]

    def model(self, symbols: Mapping[str, sympy.Expr]) -> Any:
        usual = {key: stand_in(one.name, one.given) for key, one in self.inputs.items()}
        return self.build(**{**self.settings, **usual, **symbols})


@dataclass(frozen=True, kw_only=True)
class Model:
    """What the model of a life and that of a distress share: how a guide made it."""

    _recipe: Recipe | None = field(default=None, repr=False, compare=False)
    # If its guide converts a spectrum to standard axles, and does not solve each axle.
    _equivalence: Equivalence | None = field(default=None, repr=False)

    _COEFFICIENTS: ClassVar[Mapping[str, Range]] = {}


ModelT = TypeVar("ModelT", bound=Model)


@dataclass(frozen=True, kw_only=True)
class LifeModel(Model):
    """What every transfer function carries. Strains are plain numbers.

    modulus_unit: the unit that the equation wants moduli and stresses in.
    source: where it comes from, as text.
    built_in_reliability: the level that the coefficients already allow for, if any.
        True stands for a margin whose level is not known.
    positions: where its source looks for the response, unless the criterion says.
    scatter: the standard deviation of log10 N about it. It is the criterion's default error.
    axle: the standard axle that its N counts, if its source fixes one.
    caution: a warning for any study that counts its traffic as ESALs.
    """

    modulus_unit: str = "MPa"
    source: str = ""
    built_in_reliability: float | bool | None = None
    positions: Positions = "auto"
    scatter: float = 0.0
    axle: Axle | None = None
    caution: str = ""
    _printed: Printed | None = field(default=None, repr=False, compare=False)

    responses: ClassVar[tuple[str, ...]] = ()  # that it is for. Any, if there are none

    def __post_init__(self) -> None:
        one_of("modulus_unit", self.modulus_unit, MODULUS_UNITS)
        one_of("positions", self.positions, POSITIONS)
        Range(0, 3, "from 0 to 3", (True, True)).require("scatter", self.scatter)
        try:
            model_inputs(self)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{MODEL}.")) from None

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        """Returns the life N, from a plain `strain` and a `modulus` in the model's own unit."""
        raise NotImplementedError

    def life(self, strain: Any, modulus: Any = None, **terms: Any) -> Any:
        """The life N, by default at the central values of the model's own inputs.

        Parameters
        ----------
        strain : float, array or SymPy expression
            A plain strain, such as 200e-6. For a model of a stress or of a deflection, that
            response, in MPa or mm.
        modulus : float, array or SymPy expression
            The layer's, in MPa, if the model uses it. It may also be given as `E`.
        **terms
            Whatever else the model names, in mm and MPa, such as `asphalt_thickness`, and other
            values of its own inputs, such as `air_voids`.

        Returns
        -------
        float, array or SymPy expression
            The applications that the layer can take.

        Examples
        --------
        >>> import lrfd
        >>> model = lrfd.FatigueModel(k1=1e-6, k2=3)
        >>> model.life([100e-6, 200e-6]).round().tolist()
        [1000000.0, 125000.0]
        """
        own = {one.key: sympy.Symbol(one.key) for one in model_inputs(self) if one.key in terms}
        life = with_inputs(self, own).expression()
        names = formulas.names_in(life)
        response = next((x for x in QUANTITIES if x in names), "strain")
        given = {response: strain, "E": modulus, **terms}
        for name in terms:
            one_of(
                "a term of this model",
                name,
                dict.fromkeys([*names, "E", *(x.key for x in model_inputs(self))]),
            )
        known = {sympy.Symbol(k): given[k] for k in names if given.get(k) is not None}
        if any(isinstance(value, sympy.Basic) for value in given.values()):
            return life.xreplace(known)
        if missing := [name for name in names if given.get(name) is None]:
            raise InputError(f"this model also needs {' and '.join(missing)}, by name")
        arrays = {
            name: np.asarray(value, float) for name, value in given.items() if value is not None
        }
        if np.any(arrays[response] <= 0):
            raise InputError(f"the {response} must be positive: only then does it do damage")
        shape = np.broadcast_shapes(*(x.shape for x in arrays.values()))
        found = np.broadcast_to(formulas.evaluate(life, arrays), shape)
        return found.copy() if shape else float(found)

    def expression(self) -> sympy.Expr:
        """Returns the life in N, mm and MPa: from `QUANTITIES`, the layer's `E` and any input."""
        life, unit = self.equation(*sympy.symbols("strain E")), MODULUS_UNITS[self.modulus_unit]
        return life.xreplace({x: x / unit for x in _stresses(life)}) if unit != 1 else life

    def _coefficient(self, key: str) -> Any:
        return stand_in(f"{MODEL}.{key}", getattr(self, key))

    def _terms(self) -> Iterable[str]:
        """Any further names in its equation that are no inputs."""
        return ()

    def __str__(self) -> str:
        life = sympy.N(self.equation(*sympy.symbols("strain E")), 6)
        stresses = " and ".join(x.name for x in _stresses(life))
        return f"N = {life}" + (f", {stresses} in {self.modulus_unit}" if stresses else "")


def model_inputs(model: Model) -> list[Input]:
    """The properties that a guide's model was made from, or else its coefficients."""
    if model._recipe:
        return list(model._recipe.inputs.values())
    return [
        Input(MODEL, key, value, allowed, "model", signed=allowed is FINITE, built_in=True)
        for key, allowed in model._COEFFICIENTS.items()
        if not isinstance(value := getattr(model, key), sympy.Expr) or value.is_number
    ]


def with_inputs(model: ModelT, changes: Mapping[str, Any]) -> ModelT:
    """With other quantities, or with symbols, for some of its inputs by key."""
    if not (changes and (recipe := model._recipe)):
        return replace(model, **changes)
    symbols = {key: x for key, x in changes.items() if isinstance(x, sympy.Symbol)}
    numbers = {k: replace(recipe.inputs[k], quantity=changes[k]) for k in changes.keys() - symbols}
    changed, made = recipe._replace(inputs={**recipe.inputs, **numbers}), recipe.model({})
    # Whatever the user has changed in the guide's model since it was made stays so.
    own = {x.name: getattr(model, x.name) for x in fields(model)}
    own = {key: value for key, value in own.items() if value != getattr(made, key)}
    own["_recipe"] = changed
    remade: ModelT = changed.model(symbols)
    return replace(remade, **own)


def published_as(model: Model) -> dict[str, Any] | None:
    """The `name` and the properties that a guide's model was asked for by."""
    if (recipe := model._recipe) is None:
        return None
    inputs = {key: one.given for key, one in recipe.inputs.items()}
    return {"name": recipe.guide, **recipe.settings, **inputs}


def equivalence_of(model: Model | None) -> Equivalence | None:
    return model._equivalence if model else None


def printed_form(model: LifeModel) -> Printed | None:
    return model._printed


def power_law_form(model: LifeModel) -> Printed | None:
    """The usual way to print a model that is given by its coefficients, if it is."""
    if not model._COEFFICIENTS:
        return None
    terms = [
        Term(f"{k[0]}_{k[1]}", "a coefficient", model._coefficient(k)) for k in model._COEFFICIENTS
    ]
    factor, power, *of_modulus = terms
    equation = f"N = {factor.symbol} * ε^-{power.symbol}"
    terms = [
        Term("N", "the passes that it can take"),
        factor,
        power,
        Term("ε", "the strain", "strain"),
    ]
    if of_modulus and of_modulus[0].value:
        equation += f" * E^-{of_modulus[0].symbol}"
        modulus = f"E / {MODULUS_UNITS[model.modulus_unit]}"
        terms += [*of_modulus, Term("E", f"the layer's modulus, in {model.modulus_unit}", modulus)]
    return Printed((equation,), tuple(terms))


def terms_of(model: LifeModel) -> tuple[str, ...]:
    """The names in its equation that the road supplies, and that are no inputs."""
    return (*QUANTITIES, "E", *model._terms())


def _stresses(life: sympy.Expr) -> list[sympy.Symbol]:
    names = formulas.names_in(life)
    return [
        sympy.Symbol(x) for x in names if x in ("E", "stress") or x.lower().endswith(".modulus")
    ]


@dataclass(frozen=True, kw_only=True)
class FatigueModel(LifeModel):
    """N = k1 strain^-k2 E^-k3.

    The other fields are those of `LifeModel`.

    Parameters
    ----------
    k1, k2, k3 : number or random variable
        The coefficients, for a plain strain and an E in `modulus_unit`. Each is an input.
    """

    k1: Quantity
    k2: Quantity
    k3: Quantity = 0.0

    responses = ("tensile-strain", "surface-strain")
    _COEFFICIENTS: ClassVar = {"k1": POSITIVE, "k2": POSITIVE, "k3": FINITE}

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        k1, k2, k3 = map(self._coefficient, self._COEFFICIENTS)
        return k1 * strain**-k2 * (modulus**-k3 if k3 else 1)


@dataclass(frozen=True, kw_only=True)
class RuttingModel(LifeModel):
    """N = c1 strain^-c2.

    The other fields are those of `LifeModel`.

    Parameters
    ----------
    c1, c2 : number or random variable
        The coefficients, for a plain strain. Each is an input.
    """

    c1: Quantity
    c2: Quantity

    responses = ("compressive-strain",)
    _COEFFICIENTS: ClassVar = {"c1": POSITIVE, "c2": POSITIVE}

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        c1, c2 = map(self._coefficient, self._COEFFICIENTS)
        return c1 * strain**-c2


@dataclass(frozen=True, kw_only=True)
class FormulaModel(LifeModel):
    """N as a formula in `strain`, `stress` or `deflection`.

    It may also use the layer's `modulus`, which may be written `E`, and any input by its name.

    The other fields are those of `LifeModel`.

    Parameters
    ----------
    formula : str
        As text. Strains are plain, deflections in mm, and moduli and stresses in `modulus_unit`.
    """

    formula: str

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            names = formulas.names_in(self.expression())
        except InputError as error:
            raise InputError(f"the life model's formula: {error}") from None
        if not {*names} & {*QUANTITIES}:
            raise InputError(
                f"formula is {self.formula!r:.80}, but must use `strain`, `stress` or `deflection`"
            )

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        given = {"strain": strain, "modulus": modulus, "E": modulus}
        life = formulas.parse(self.formula, ("modulus", *terms_of(self)))
        return life.xreplace({sympy.Symbol(name): value for name, value in given.items()})
