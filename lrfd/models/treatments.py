"""What an agency buys when a road fails."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from lrfd.errors import InputError
from lrfd.models.formulas import same_name
from lrfd.models.inputs import NOT_NEGATIVE, Derived, Input, Quantity, Range

_RANGES = {
    "cost": NOT_NEGATIVE,
    "life": Range(0.5, 200, "from 0.5 to 200 years", (True, True)),
    "user_cost": NOT_NEGATIVE,
}


@dataclass(frozen=True)
class Treatment:
    """It is bought when the road first fails, and again each time that its own life ends.

    Parameters
    ----------
    name : str
        Treatments of one name take the same random numbers in every design.
    cost : float or random
        The agency's, for a square metre, in today's money.
    life : float or random
        In years. A random one is drawn anew each time.
    user_cost : float or random
        The road users', such as for delays, for a square metre.
    criteria : sequence of str
        The criteria whose failure calls for it. By default, any that no other treatment names.

    Examples
    --------
    >>> import lrfd
    >>> inlay = lrfd.Treatment("mill and inlay", cost=22, life=12, criteria=["rut"])
    >>> costs = lrfd.Costs({"asphalt": 230}, discount_rate=0.04, period=40, treatments=[inlay])
    >>> costs.treatments[0].life
    12
    """

    name: str
    _: KW_ONLY
    cost: Quantity
    life: Quantity
    user_cost: Quantity = 0.0
    criteria: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a treatment's name is {self.name!r}, but must be text")
        names = [self.criteria] if isinstance(self.criteria, str) else self.criteria
        vars(self)["criteria"] = tuple(names)
        for key, allowed in _RANGES.items():
            one = Input(self.name, key, getattr(self, key), allowed, "variable")
            if isinstance(one.given, Derived):
                raise InputError(f"{one.name} is derived, but must be a number or a random one")


def treatment_for(treatments: Sequence[Treatment], criterion: str) -> Treatment:
    """The first that names the criterion, or else the first that names none."""
    naming = [x for x in treatments if same_name(criterion, x.criteria) in x.criteria]
    for treatment in (*naming, *(x for x in treatments if not x.criteria)):
        return treatment
    raise InputError(
        f"cost.treatments has none for {criterion}: give what is bought when the road fails by it"
    )
