"""What the results of all methods share: their shape, their table and their failures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..arrays import Array, Indices, Mask, Shape, Values, frozen
from ..errors import ConvergenceError, InputError
from ..limit_states.base import GradientKind
from ..problem import Problem
from ..variables.base import standard_from_tails
from ..variables.checks import require

if TYPE_CHECKING:
    import pandas as pd


# How many floats a step over a batch may hold in one array.
_FLOATS = 2**21


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What every result has.

    Attributes:
        warnings: Reasons to doubt it, as texts.
    """

    warnings: tuple[str, ...]

    def _summary(self) -> list[str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(self._summary() + [f"  warning: {text}" for text in self.warnings])


@dataclass(frozen=True, eq=False, repr=False)
class ProbabilityResult(Result):
    """Of a method that finds a probability. Both are kept, as only the smaller has its digits.

    Attributes:
        pf: The probability of failure.
        reliability: 1 - pf.
    """

    pf: float
    reliability: float

    @property
    def beta(self) -> float:
        """The generalised reliability index, -Φ⁻¹(pf)."""
        return float(standard_from_tails(self.reliability, self.pf))


@dataclass(frozen=True, eq=False, repr=False)
class IndexResult(Result):
    """Of a method that finds beta: floats for one problem, arrays for a batch.

    Attributes:
        beta: The reliability index.
    """

    beta: Values

    @property
    def pf(self) -> Values:
        """The probability of failure, Φ(-beta)."""
        return frozen(special.ndtr(-self.beta))

    @property
    def reliability(self) -> Values:
        """1 - pf."""
        return frozen(special.ndtr(self.beta))

    def to_frame(self) -> "pd.DataFrame":
        """Returns a table of one row, or for a batch one for each member in flat order."""
        import pandas as pd

        table = {name: getattr(self, name) for name in ("beta", "pf", "reliability")}
        return pd.DataFrame({k: np.ravel(v) for k, v in (table | self._scalars()).items()})

    def _scalars(self) -> dict[str, Values]:
        return {}

    def _title(self) -> str:
        return type(self).__name__.removesuffix("Result").upper()

    def _summary(self) -> list[str]:
        if not np.ndim(self.beta):
            heading = f"{self._title()}: beta = {self.beta:.4f}, pf = {self.pf:.4g}"
            return [heading, *(f"  {k} = {v:.5g}" for k, v in self._scalars().items())]
        span = f": beta {self.beta.min():.4f} to {self.beta.max():.4f}" if self.beta.size else ""
        return [f"{self._title()}, batch of shape {self.beta.shape}{span}"]


@dataclass(frozen=True, eq=False, repr=False)
class FirstOrderResult(IndexResult):
    """The result of linearising the limit state: floats for one problem, arrays for a batch.

    Attributes:
        beta: The reliability index, negative when pf > 0.5.
        alpha: The unit normal towards failure in standard normal space, by name. It is negative
            for a resistance and positive for a load.
        importance: Each variable's share, adding to 1. It is alpha² for independent variables.
            Under correlation it is the square of Der Kiureghian's gamma, which gives nothing to
            a variable that the limit state does not use.
        gradient: "symbolic" or "finite differences".
    """

    alpha: Mapping[str, Values]
    importance: Mapping[str, Values]
    gradient: GradientKind

    def to_frame(self) -> "pd.DataFrame":
        """Returns a row for each random variable, and in a batch for each member in flat order."""
        import pandas as pd

        names, size = list(self.alpha), np.size(self.beta)
        table: dict[str, Any] = {"member": np.repeat(np.arange(size), len(names))}
        table["variable"] = names * size
        for title, column in self._columns().items():
            table[title] = np.stack([column[name] for name in names], axis=-1).reshape(-1)
        for title in ("beta", "pf", "reliability"):
            table[title] = np.repeat(getattr(self, title), len(names))
        frame = pd.DataFrame(table)
        return frame if np.ndim(self.beta) else frame.drop(columns="member")

    def _columns(self) -> dict[str, Mapping[str, Values]]:
        return {"alpha": self.alpha, "importance": self.importance}

    def _summary(self) -> list[str]:
        lines = super()._summary()
        if not np.ndim(self.beta):
            columns = self._columns()
            width = max(map(len, self.alpha))
            lines.append("  " + " " * width + "".join(f"{title:>14}" for title in columns))
            for name in self.alpha:
                cells = "".join(f"{column[name]:>14.5g}" for column in columns.values())
                lines.append(f"  {name:<{width}}{cells}")
        return [*lines, f"  gradient: {self.gradient}"]


def check_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, got {type(problem).__name__}")
    if not problem.names:
        raise InputError("the problem has no random variable: every spread is zero")


def check_single(method: str, problem: Problem) -> None:
    check_problem(problem)
    if problem.shape:
        raise InputError(f"{method} takes one problem, got a batch of shape {problem.shape}")


def moments(method: str, flat: Problem, size: int) -> tuple[Array, Array]:
    """The means and standard deviations [variable, member]."""
    means, stds = np.empty((2, len(flat.names), size))
    for i, (name, variable) in enumerate(flat._joint.random.items()):
        require(variable.std < np.inf, f"for {method}, the std of {name!r}", variable.std, "finite")
        means[i], stds[i] = variable.mean, variable.std
    return means, stds


def pieces(size: int, floats_each: int) -> list[Indices]:
    """The indices below `size`, in runs that keep memory bounded."""
    step = max(_FLOATS // floats_each, 1)
    return [np.arange(start, min(start + step, size)) for start in range(0, size, step)]


def counted(warning: str, applies: Mask, shape: Shape) -> tuple[str, ...]:
    """The warning if it applies to any member, and for a batch to how many."""
    count = np.count_nonzero(applies)
    if not count:
        return ()
    return (warning + (f" ({count} of {len(applies)} members)" if shape else ""),)


def shaped(flat: Values, shape: Shape) -> Values:
    return frozen(flat.reshape(shape)) if shape else flat.item()


def by_name(names: Iterable[str], flat: Array, shape: Shape) -> dict[str, Values]:
    """The columns of flat[member, variable] by name, each in the shape of the batch."""
    if not shape:
        return dict(zip(names, flat[0].tolist(), strict=True))
    return {name: shaped(flat[:, i], shape) for i, name in enumerate(names)}


def point_by_name(x: Mapping[str, Values], shape: Shape) -> dict[str, Values]:
    """Flat physical values in the shape of the batch, scalar constants too."""
    if not shape:
        return {name: value.item() for name, value in x.items()}
    return {
        name: shaped(value, shape) if value.ndim else frozen(np.full(shape, value))
        for name, value in x.items()
    }


def shares(vectors: Array) -> Array:
    squares = vectors * vectors
    result: Array = squares / squares.sum(axis=-1, keepdims=True)
    return result


def failure(
    method: str,
    failed: Mask,
    reasons: Sequence[str],
    last_point: Mapping[str, Values],
    last_value: Values,
    partial: IndexResult | None,
) -> ConvergenceError:
    where = ""
    if failed.ndim:
        where = f" for {len(reasons)} of {failed.size} members, first at index {failed.argmax()}"
    return ConvergenceError(
        f"{method} failed{where}: {reasons[0]}",
        failed=failed,
        reasons=tuple(reasons),
        last_point=last_point,
        last_value=last_value,
        partial=partial,
    )
