"""The ways in which a road can fail."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import sympy

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models import formulas
from lrfd.models.catalogue import Choice, published_model
from lrfd.models.distress import LIFE, LIMIT, Distress, distress_named
from lrfd.models.distress_model import DistressModel, equations_of, require_distress
from lrfd.models.field_fit import FieldFit
from lrfd.models.function_model import FunctionModel
from lrfd.models.inputs import FINITE, POSITIVE, Given, Input, Quantity, Range, by_name, stand_in
from lrfd.models.life import (
    POSITIONS,
    QUANTITIES,
    LifeModel,
    Positions,
    equivalence_of,
    model_inputs,
    printed_form,
    published_as,
)
from lrfd.models.traffic import PER_TRUCK, Traffic, by_trucks, traffic_inputs

SYSTEM = "system"  # the mode of a row that is for the whole road
Response = Literal[
    "tensile-strain",
    "tensile-stress",
    "compressive-strain",
    "compressive-stress",
    "surface-strain",
    "deflection",
]
# Where each is found, in words.
PLACES = {
    "tensile-strain": "the bottom of {}",
    "tensile-stress": "the bottom of {}",
    "compressive-strain": "the top of {}",
    "compressive-stress": "the top of {}",
    "surface-strain": "the surface of {}",
    "deflection": "the top of {}",
}
_STRAIN_LIMIT = Range(0, 0.05, 'a plain strain below 0.05, such as 70e-6, or "70 microstrain"')
# By the last word of the response that gives a limit its unit.
_LIMITS = {
    "strain": _STRAIN_LIMIT,
    "cracking": Range(
        1, 100, "from 1 to below 100 per cent of the lane, such as 25", (True, False)
    ),
    "roughness": Range(0.3, 20, 'from 0.3 to 20 m/km, such as 2.7 or "172 in/mile"', (True, True)),
}
DISTRESS_UNITS = {"rut": "mm", "cracking": "%", "roughness": "m/km"}
RESIDUAL = "residual"  # the key of a distress's default error, in standard errors


class DefaultError(float):
    """An error that was not given. It is 1, or else the published scatter of the model."""


NO_ERROR = DefaultError(1.0)


class DefaultLayer(str):
    """A layer that the study chose. A study made from it, with other layers, chooses again."""


@dataclass(frozen=True)
class Criterion:
    """One way to fail: a response that uses up a life, or that must stay below a limit.

    Parameters
    ----------
    name : str
        The `mode` of a result's rows. It begins the names of its inputs, such as "<name>.error",
        and those of its model, such as "<name>.k2" or "<name>.air_voids".
    response : Response, optional
        "tensile-strain" or "tensile-stress", at the layer's underside; "compressive-strain" or
        "compressive-stress", vertical at its top; "surface-strain"; or "deflection".
    layer : str, optional
        By default every asphalt layer for a tensile strain, of which the worst governs; the last
        for a compression; and the first for the surface and the deflection.
    model : LifeModel or DistressModel or str or callable, optional
        A transfer function, its name in the catalogue, or a function of (strain, E) in MPa. For a
        `distress`, it is a `DistressModel`, a guide's name, or such a model's function.
    limit : number or random variable, optional
        In place of a model: a plain strain, a stress in MPa or a deflection in mm. For a distress,
        it is the most that is allowed, in mm, per cent or m/km.
    error : number or random variable, optional
        Multiplies the predicted life or distress, or else the limit. By default it is 1, or the
        model's `scatter`, or a distress's standard error.
    positions : Positions, optional
        "guide" looks under a wheel and between the duals, and "peak" finds the true largest. "auto"
        is "guide" unless the peak is over 5% higher. By default the model's, or "auto".
    pressure : number or random variable, optional
        Replaces every tyre's, in MPa.
    traffic : Traffic, optional
        Its own, in place of the study's. Its inputs are such as "<name>.traffic.esals".
    distress : str, optional
        In place of `response`: "rut-depth", "asphalt-rut-depth", "cracked-area" or "roughness". It
        needs a `model` and a `limit`.
    esals_per_truck : number or random variable, optional
        Where the traffic counts trucks alone, the standard axles that each is here.
    field_fit : FieldFit, optional
        How real roads differ from the model of its distress. Their scatter is then its default
        error.
    error_source : str, optional
        The roads or the publication that its error was measured on, for the sheet.
    """

    name: str
    _: KW_ONLY
    response: Response = None  # type: ignore[assignment]  # a distress supplies it
    layer: str | None = None
    model: LifeModel | DistressModel | str | Callable[..., Any] | None = None
    limit: Quantity | None = None
    error: Quantity = NO_ERROR
    positions: Positions | None = None
    pressure: Quantity | None = None
    traffic: Traffic | None = None
    distress: str | None = None
    esals_per_truck: Quantity | None = None
    field_fit: FieldFit | None = None
    error_source: str = ""

    def __post_init__(self) -> None:
        name = self.name
        if not isinstance(name, str) or name.strip().lower() in ("", SYSTEM, "traffic"):
            raise InputError(
                f"a criterion's name is {name!r}, but must be text other than system and traffic"
            )
        if self._distress.failure:
            if isinstance(self.model, str):
                found = published_model(f"{name}.model", str(self.distress), self.model, {})
                vars(self)["model"] = found
            vars(self)["response"] = self.response or self._usual_response()
        elif own := self._distress.response:
            one_of(f"{name}.response", self.response or own, [own])
            vars(self)["response"] = own
        one_of(f"{name}.response", self.response, get_args(Response))
        if self.positions is not None:
            one_of(f"{name}.positions", self.positions, POSITIONS)
        if not isinstance(self.traffic, Traffic | None):
            raise InputError(f"{name}.traffic is {self.traffic!r:.60}, but needs lrfd.Traffic")
        self._check_needs()
        measured = self.distress if self._distress.failure else None
        if isinstance(self.model, str):
            vars(self)["model"] = published_model(f"{name}.model", self.response, self.model, {})
        if callable(self.model) and measured:
            vars(self)["model"] = DistressModel(formula=self.model)
        elif callable(self.model):
            vars(self)["model"] = FunctionModel(function=self.model, quantity=self.quantity)
        if measured:
            self._check_distress_model(measured)
        elif self.model is not None:
            self._check_model(self.model)
        criterion_inputs(self)

    @cached_property
    def _distress(self) -> Distress:
        usual = "limit" if self.model is None else "miner"
        return distress_named(f"{self.name}.distress", self.distress or usual)

    def _usual_response(self) -> str:
        """That of a measured distress."""
        return str(getattr(self.model, "_response", None) or self._distress.response)

    def _check_needs(self) -> None:
        if not isinstance(self.field_fit, FieldFit | None):
            raise InputError(
                f"{self.name}.field_fit is {self.field_fit!r:.60}, but needs lrfd.FieldFit"
            )
        if self.field_fit and not self._distress.failure:
            raise InputError(f"{self.name}.field_fit is given, but it is only for a distress")
        if not self.distress and (self.model is None) == (self.limit is None):
            raise InputError(f"{self.name} must have either a model or a limit, and not both")
        named = self._distress.per_pass.free_symbols | self._distress.damage.free_symbols
        for key, symbol in (("model", LIFE), ("limit", LIMIT)):
            if (getattr(self, key) is None) == (symbol in named):
                fault = (
                    "is missing" if symbol in named else f"is given, but {self.distress} has none"
                )
                raise InputError(f"{self.name}.{key} {fault}")

    def _check_distress_model(self, distress: str) -> None:
        if not isinstance(model := self.model, DistressModel):
            raise InputError(
                f"{self.name}.model is {model!r:.60}, but must be a model of {distress}: give a "
                "guide's name, or a formula"
            )
        require_distress(f"{self.name}.model", model, distress)
        if published_as(model):
            one_of(f"{self.name}.response", self.response, [self._usual_response()])
        if model.life:
            self._check_model(model.life)
        elif (life := equations_of(model).life) is not None:
            self._check_quantities(life)
        else:
            placed = {"layer": self.layer, "positions": self.positions}
            for key in (k for k, x in placed.items() if x and not isinstance(x, DefaultLayer)):
                raise InputError(f"{self.name}.{key} is given, but its model does not look there")

    def _check_model(self, model: object) -> None:
        if not isinstance(model, LifeModel) or self.response not in (model.responses or PLACES):
            raise InputError(
                f"{self.name}.model is {model!r:.60}, but must be a model of {self.response}"
            )
        self._check_quantities(model.expression())

    def _check_quantities(self, life: sympy.Expr) -> None:
        used = {*formulas.names_in(life)} & {*QUANTITIES}
        if self.quantity not in used:
            raise InputError(f"{self.name}.model must use `{self.quantity}`, its response")
        for quantity in used:
            if self.response_for(quantity) not in PLACES:
                raise InputError(
                    f"{self.name}.model uses `{quantity}`, but {self.response} has none"
                )

    @property
    def quantity(self) -> str:
        """What its response is: a "strain", a "stress" or a "deflection"."""
        return quantity_of(self.response)

    @property
    def life_model(self) -> LifeModel | None:
        """Its model, or None if it has a limit or a distress."""
        return self.model if isinstance(self.model, LifeModel) else None

    @property
    def tyre_pressure(self) -> float | None:
        """Its own, or its model's, if either replaces the axle's."""
        if self.pressure is None:
            return getattr(self.model, "pressure", None)
        central = stand_in("pressure", self.pressure)
        return central if isinstance(central, int | float) else None

    @property
    def limit_range(self) -> Range:
        """The values that its limit may take."""
        return _LIMITS.get(quantity_of(limit_response(self)), POSITIVE)

    @property
    def under_all_asphalt(self) -> bool:
        """Whether it looks under every asphalt layer, as a tensile strain does by default."""
        return self.response == "tensile-strain" and isinstance(self.layer, DefaultLayer)

    @property
    def place(self) -> str:
        """Where it looks, in words."""
        return PLACES[self.response].format("the asphalt" if self.under_all_asphalt else self.layer)

    @property
    def rule(self) -> str:
        """What decides failure, as text."""
        return str(self.model or f"a limit on {self.distress or self.response}")

    def response_for(self, quantity: str) -> str:
        """What a quantity in its formula stands for: a stress is the one beside its strain.

        Parameters
        ----------
        quantity : str
            "strain", "stress" or "deflection".

        Returns
        -------
        str
            The name of that response, such as "tensile-stress".
        """
        return quantity if quantity == "deflection" else f"{self.response.split('-')[0]}-{quantity}"

    def inputs(self) -> dict[str, Given]:
        """Returns its inputs, checked, by names such as "fatigue.error"."""
        return by_name(criterion_inputs(self))

    def in_layers(
        self,
        layers: Sequence[str],
        finite: Sequence[str],
        asphalt: Sequence[str],
        subgrade: str | None = None,
    ) -> "Criterion":
        """Returns it with its layer checked, or chosen. Of several of asphalt, it names the lowest.

        Parameters
        ----------
        layers : list of str
            The names of all the layers, from the surface down.
        finite, asphalt : list of str
            The names of those that have an underside, and of those that are asphalt.
        subgrade : str, optional
            The layer whose top is that of the subgrade, if not the last.
        """
        allowed = {"tensile": finite, "surface": layers[:1]}.get(
            self.response.split("-")[0], layers
        )
        if self.layer and not isinstance(self.layer, DefaultLayer):
            one_of(f"{self.name}.layer", self.layer, allowed)
            return self
        if self.response == "tensile-stress" or (self.response == "tensile-strain" and not asphalt):
            why = "" if self.response == "tensile-stress" else ", and no layer is of asphalt"
            raise InputError(f"{self.name}.layer is missing{why}: name one of {', '.join(allowed)}")
        if self.response == "tensile-strain":
            return replace(self, layer=DefaultLayer(asphalt[-1]))
        if self.response.startswith("compressive"):
            return replace(self, layer=DefaultLayer(subgrade or layers[-1]))
        return replace(self, layer=DefaultLayer(layers[0]))


def quantity_of(response: str) -> str:
    return response.rpartition("-")[2]


def published_failure(criterion: Criterion) -> str:
    """What has happened to the road when it fails, if the source of its model says."""
    printed = printed_form(criterion.life_model) if criterion.life_model else None
    return printed.failure if printed else ""


def distress_of(criterion: Criterion) -> Distress:
    return criterion._distress


def distress_model_of(criterion: Criterion) -> DistressModel | None:
    return criterion.model if isinstance(criterion.model, DistressModel) else None


def field_fit_of(criterion: Criterion) -> FieldFit | None:
    """Its own, or else its model's."""
    model = distress_model_of(criterion)
    return criterion.field_fit or (model._fit if model else None)


def distress_unit(criterion: Criterion) -> str:
    """That of its distress. Any other criterion is predicted as a damage, which has none."""
    return DISTRESS_UNITS[limit_response(criterion)] if distress_model_of(criterion) else ""


def most_possible(criterion: Criterion) -> float:
    return 100.0 if distress_unit(criterion) == "%" else math.inf


def model_of(criterion: Criterion | None) -> LifeModel | DistressModel | None:
    """That of its life or of its distress."""
    return (criterion.life_model or distress_model_of(criterion)) if criterion else None


def counted_life(criterion: Criterion) -> LifeModel | None:
    """The life model of its Miner's sum, which a distress may have within it."""
    model = distress_model_of(criterion)
    return model.life if model else criterion.life_model


def limit_response(criterion: Criterion) -> str:
    """The response whose unit its limit has."""
    return criterion._distress.limit_like or criterion.response


def criterion_inputs(criterion: Criterion) -> list[Input]:
    name, error = criterion.name, criterion.error
    if isinstance(error, DefaultError):
        spread = math.log(10) * getattr(criterion.model, "scatter", 0)
        error = rel.Lognormal(median=1, cov=math.sqrt(math.expm1(spread**2))) if spread else 1.0
    inputs = [Input(name, "error", error, POSITIVE, "error")]
    of_distress = distress_model_of(criterion)
    measured = of_distress and (of_distress.standard_error or field_fit_of(criterion))
    if isinstance(criterion.error, DefaultError) and measured:
        inputs.append(Input(name, RESIDUAL, rel.Normal(0, std=1), FINITE, "error", signed=True))
    if criterion.limit is not None:
        allowed = criterion.limit_range
        inputs.append(Input(name, "limit", criterion.limit, allowed, "limit", loosely_bounded=True))
    if criterion.pressure is not None:
        inputs.append(Input(name, "pressure", criterion.pressure, POSITIVE, "load", built_in=True))
    if model := model_of(criterion):
        inputs += [replace(one, owner=name) for one in model_inputs(model)]
    if criterion.traffic and criterion.traffic.speed is not None:
        raise InputError(
            f"{name}.traffic.speed is given, but the moduli follow one speed: give traffic.speed"
        )
    if criterion.traffic:
        inputs += traffic_inputs(criterion.traffic, f"{name}.traffic")
    return inputs


def per_truck_input(criterion: Criterion, traffic: Traffic | None) -> list[Input]:
    """Its own standard axles for each truck, if it or its guide has a number for that."""
    name, own = criterion.name, criterion.esals_per_truck
    if not (traffic and by_trucks(traffic) and criterion._distress.cumulative):
        if own is not None:
            raise InputError(
                f"{name}.esals_per_truck is given, but it is for a criterion that counts passes, "
                "under a traffic of trucks_per_day with no esals or axles"
            )
        return []
    equivalence = equivalence_of(model_of(criterion))
    if own is None and traffic.truck_mix and equivalence and equivalence.truck_mixes:
        mixes = dict(equivalence.truck_mixes)
        own = mixes[Choice(mixes).require("traffic.truck_mix", traffic.truck_mix)]
    if own is not None:
        return [Input(name, "esals_per_truck", own, PER_TRUCK, "count")]
    if traffic.esals_per_truck is None:
        mix = f" The model of {name} has no truck_mix." if traffic.truck_mix else ""
        raise InputError(
            f"esals_per_truck is missing: give {name}, or the traffic, the standard axles that one "
            "truck counts as, such as its vehicle damage factor or its CAM. Or give "
            f"traffic.spectrum.{mix}"
        )
    return []
