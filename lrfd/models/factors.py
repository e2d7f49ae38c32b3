"""A set of load and resistance factors."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lrfd.errors import InputError, one_of
from lrfd.models.inputs import POSITIVE
from lrfd.models.settings import CHECKS, CheckKind


@dataclass(frozen=True, kw_only=True)
class Factors:
    """The factors of one design check. N is the nominal life and n the nominal traffic.

    The fields from `target_beta` on say where calibrated factors came from, and so where they hold.

    Parameters
    ----------
    mode : str, optional
        The name of the criterion that they are for.
    check : CheckKind, optional
        "log-life" is φ log N ≥ log γn, and "life" is φN ≥ γn. So is "partial", with N from the
        layers' inputs each times its own factor in `partial_factors`. For a limit, it is φ limit ≥
        γ response.
    phi, gamma : float, optional
        The resistance factor φ and the load factor γ.
    partial_factors : mapping, optional
        By input, such as "asphalt.modulus".
    target_beta : float, optional
        The reliability index that they were calibrated for.
    group_column, group : str, optional
        They apply only to sections with this value in this column.
    ranges : mapping, optional
        The least and greatest nominal value of each input, of its scatter as "<input>.cov" or
        "<input>.std", of its mean and median over its nominal value as "<input>.mean" and
        "<input>.median", and of "traffic" in standard axles.
    model, layer, response, positions, pressure
        The criterion's, with its model as text.
    distributions : mapping, optional
        The family of each random input. None if it is not known.
    correlations : mapping, optional
        By "<input> & <input>". None if they are not known.
    method : str, optional
        Whose beta they aim at.
    system_target_beta : float, optional
        The target of the whole road, if they were calibrated for one. Their own `target_beta` is
        then higher, to leave room for the other modes.
    """

    mode: str = "fatigue"
    check: CheckKind = "log-life"
    phi: float = 1.0
    gamma: float = 1.0
    partial_factors: Mapping[str, float] = field(default_factory=dict)
    target_beta: float | None = None
    group_column: str | None = None
    group: str | None = None
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    model: str | None = None
    layer: str | None = None
    response: str | None = None
    positions: str | None = None
    pressure: float | None = None
    distributions: Mapping[str, str] | None = None
    correlations: Mapping[str, float] | None = None
    method: str | None = None
    system_target_beta: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.mode, str) or not self.mode.strip():
            raise InputError(f"factors.mode is {self.mode!r:.60}, but must be a criterion's name")
        one_of("factors.check", self.check, CHECKS)
        POSITIVE.require("factors.phi", self.phi)
        POSITIVE.require("factors.gamma", self.gamma)
        for name, factor in self.partial_factors.items():
            POSITIVE.require(f"factors.partial_factors.{name}", factor)
        if self.partial_factors and self.check != "partial":
            raise InputError(f"factors.check is {self.check!r}, but partial_factors need 'partial'")
        if (self.group is None) != (self.group_column is None):
            raise InputError("factors need both group and group_column, or neither")
