"""`fatigue` and `rutting`: short forms of two criteria. A study spells them out as it is built."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from lrfd.errors import one_of
from lrfd.models.catalogue import published_model
from lrfd.models.criteria import NO_ERROR, PLACES, Criterion, Response
from lrfd.models.distress import distress_named
from lrfd.models.distress_model import DistressModel
from lrfd.models.field_fit import FieldFit
from lrfd.models.inputs import Quantity
from lrfd.models.life import LifeModel, Positions
from lrfd.models.traffic import Traffic

SHORT_FORMS: dict[str, Response] = {"fatigue": "tensile-strain", "rutting": "compressive-strain"}


@dataclass(frozen=True)
class FailureMode:
    """Fatigue or rutting, with the fields of a `Criterion`.

    By default, fatigue is by the tensile strain under every asphalt layer, and rutting by the
    compressive strain on the last layer.

    Parameters
    ----------
    model, error, layer, response, limit, positions, pressure, traffic, distress, esals_per_truck
        As for a `Criterion`.
    field_fit, error_source
        As for a `Criterion`.
    """

    model: LifeModel | DistressModel | str | Callable[..., Any] | None = None
    _: KW_ONLY
    error: Quantity = NO_ERROR
    layer: str | None = None
    response: Response | None = None
    limit: Quantity | None = None
    positions: Positions | None = None
    pressure: Quantity | None = None
    traffic: Traffic | None = None
    distress: str | None = None
    esals_per_truck: Quantity | None = None
    field_fit: FieldFit | None = None
    error_source: str = ""

    def spelt_out(self, name: str) -> Criterion:
        """Returns the `Criterion` that it stands for under this `name`, "fatigue" or "rutting"."""
        own = self.distress and distress_named(f"{name}.distress", self.distress).response
        usual = None if own else SHORT_FORMS[name]  # a distress supplies its own
        given: dict[str, Any] = vars(self) | {"response": self.response or usual}
        return Criterion(name, **given)


def life_model(mode: str, name: str, *, material: str | None = None, **mix: Any) -> LifeModel:
    """A published model for "fatigue", "rutting", or a response such as "tensile-stress".

    Parameters
    ----------
    mode : str
        "fatigue", "rutting", or the name of a response.
    name : str
        The model's name in the catalogue.
    material : str, optional
        "cemented" picks a guide's model for such a base, where it has one for asphalt too.
    **mix
        The model's properties, such as `air_voids` and `binder_volume`. The manual lists them. Each
        may be random or derived, unless it picks the guide's edition, mix or margin.

    Returns
    -------
    LifeModel
        The `LifeModel`, for the `model` of a `Criterion` or a `FailureMode`.

    Examples
    --------
    >>> import lrfd
    >>> model = lrfd.life_model("fatigue", "asphalt-institute", air_voids=5, binder_volume=11)
    >>> model.source
    'Asphalt Institute MS-1'
    """
    one_of("mode", mode, [*SHORT_FORMS, *PLACES])
    response = SHORT_FORMS.get(mode, mode)
    model: LifeModel = published_model(f"{mode}.model", response, name, mix, material)
    return model


def distress_model(distress: str, name: str, **properties: Any) -> DistressModel:
    """A guide's model of a distress, for the `model` of a `Criterion`.

    Parameters
    ----------
    distress : str
        "rut-depth", "asphalt-rut-depth", "cracked-area" or "roughness".
    name : str
        The guide's: "mepdg", "ltpp", or for the asphalt's rut "jtg-d50-2017".
    **properties
        The model's, in mm, such as `edition` and `water_table`. The manual lists them. Each number
        may be random or derived.

    Returns
    -------
    DistressModel

    Examples
    --------
    >>> import lrfd
    >>> model = lrfd.distress_model("rut-depth", "mepdg", edition=2008, water_table=3000)
    >>> model.source
    'MEPDG (2008)'
    """
    distress_named("distress", distress)
    model: DistressModel = published_model(f"{distress}.model", distress, name, properties)
    return model
