"""`fatigue` and `rutting`: short forms of two criteria. A study spells them out as it is built."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from lrfd.errors import one_of
from lrfd.models.catalogue import published_model
from lrfd.models.criteria import Criterion, Response
from lrfd.models.inputs import Quantity
from lrfd.models.life import LifeModel, Positions

SHORT_FORMS: dict[str, Response] = {"fatigue": "tensile-strain", "rutting": "compressive-strain"}


@dataclass(frozen=True)
class FailureMode:
    """Fatigue or rutting, with the fields of a `Criterion`.

    By default, fatigue is by the tensile strain under every asphalt layer, and rutting by the
    compressive strain on the last layer.
    """

    model: LifeModel | str | None = None
    _: KW_ONLY
    error: Quantity = 1.0
    layer: str | None = None
    response: Response | None = None
    limit: Quantity | None = None
    positions: Positions | None = None
    pressure: float | None = None

    def spelt_out(self, name: str) -> Criterion:
        given: dict[str, Any] = vars(self) | {"response": self.response or SHORT_FORMS[name]}
        return Criterion(name, **given)


def life_model(mode: str, name: str, **mix: float) -> LifeModel:
    """A published model for "fatigue" or "rutting".

    Some take `air_voids` and `binder_volume`, in per cent of the mix's volume. "irc37-2018" also
    takes its `reliability`, 80 or 90, and "austroads" fatigue its `reliability_factor`.
    """
    one_of("mode", mode, SHORT_FORMS)
    return published_model(f"{mode}.model", SHORT_FORMS[mode], name, mix)
