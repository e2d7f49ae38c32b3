"""A viscoelastic modulus, as a Prony series."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Floats
from layered.errors import AccuracyWarning, InputError

_TERMS_A_DECADE = 4
_POOR = 0.1  # a fit's error, beyond the scatter of a laboratory's moduli


@dataclass(frozen=True, init=False)
class Prony:
    """A relaxation modulus, E(t) = long_term + Σ moduli exp(-t / times), for `moving`.

    Parameters
    ----------
    long_term : float
        The modulus that is left after a long time, in MPa. It must be positive.
    moduli : array_like
        Of each term, in MPa.
    times : array_like
        The relaxation time of each term, in seconds.

    Attributes
    ----------
    error : float or None
        If it came from `fit`, its largest relative misfit to the dynamic moduli.

    Examples
    --------
    >>> asphalt = Prony(60, [7000, 6000, 3000], [0.001, 0.01, 0.1])
    >>> round(abs(asphalt.complex_modulus(10)))
    5934
    """

    long_term: float
    moduli: tuple[float, ...]
    times: tuple[float, ...]
    error: float | None = field(default=None, init=False, compare=False)

    def __init__(self, long_term: float, moduli: ArrayLike, times: ArrayLike) -> None:
        sizes = checks.numbers("moduli", moduli, "0 or more, in MPa", lambda x: 0 <= x < math.inf)
        sizes, times = np.atleast_1d(sizes, checks.positive("times", times, "seconds"))
        if sizes.ndim != 1 or sizes.shape != times.shape or not sizes.size:
            raise InputError(
                f"moduli and times have shapes {sizes.shape} and {times.shape}, "
                "but must be lists of one length"
            )
        vars(self).update(
            long_term=checks.single("long_term", checks.positive("long_term", long_term, "MPa")),
            moduli=tuple(sizes.tolist()),
            times=tuple(times.tolist()),
        )

    @property
    def instantaneous(self) -> float:
        """The modulus at no time at all, in MPa."""
        return self.long_term + sum(self.moduli)

    def complex_modulus(self, frequency: ArrayLike) -> Any:
        """The complex modulus under a steady vibration. Its size is the dynamic modulus.

        Parameters
        ----------
        frequency : array_like
            In Hz.

        Returns
        -------
        complex or ndarray
            In MPa, in the shape of `frequency`.

        Examples
        --------
        >>> complex(Prony(100, [1000], [0.5 / math.pi]).complex_modulus(1))
        (600+500j)
        """
        hertz = checks.numbers("frequency", frequency, "0 or more", lambda x: 0 <= x < math.inf)
        return self.long_term + _responses(np.asarray(hertz), np.array(self.times)) @ self.moduli

    @classmethod
    def fit(cls, frequencies: ArrayLike, moduli: ArrayLike) -> "Prony":
        """The series whose dynamic modulus is nearest to a master curve's.

        The phase is not needed, since the size of the modulus at all frequencies sets it. So give
        the curve well beyond the frequencies of the load, on both sides.

        Parameters
        ----------
        frequencies : array_like
            Reduced frequencies at the road's temperature, in Hz.
        moduli : array_like
            The dynamic modulus at each, in MPa.

        Returns
        -------
        Prony
            With up to four terms to a decade. Its `error` is the largest relative misfit.

        Warns
        -----
        AccuracyWarning
            If that is over 10%, as it is for fewer than about two moduli to a decade.

        Examples
        --------
        >>> hertz = np.logspace(-6, 8, 57)
        >>> moduli = 10 ** (1.5 + 2.9 / (1 + np.exp(-1 - 0.5 * np.log10(hertz))))
        >>> Prony.fit(hertz, moduli).error < 0.005
        True
        """
        from scipy import optimize  # slow to import

        hertz = np.atleast_1d(checks.positive("frequencies", frequencies, "Hz"))
        sizes = np.atleast_1d(checks.positive("moduli", moduli, "MPa"))
        if hertz.ndim != 1 or hertz.shape != sizes.shape or len(set(hertz.tolist())) < 4:
            raise InputError("frequencies and moduli must be lists of one length, 4 or more")
        low, high = np.log10(1 / (2 * np.pi * np.array([hertz.max(), hertz.min()])))
        # More terms than points could fit those, and do anything between them.
        count = min(math.ceil(_TERMS_A_DECADE * (high - low)) + 3, len(hertz) - 1)
        times = np.logspace(low - 0.5, high + 0.5, count)
        terms = np.column_stack([np.ones_like(hertz), _responses(hertz, times)]) / sizes[:, None]

        # With the phase held, the size is linear in the terms: these are Gauss and Newton's steps.
        phase = np.ones_like(terms[:, 0])
        least = np.append(1e-3 * sizes.min(), np.zeros(count))
        for _ in range(30):
            matrix = (terms * phase.conj()[:, None]).real
            scale = np.linalg.norm(matrix, axis=0)
            found = (
                least + optimize.nnls(matrix / scale, 1 - matrix @ least, maxiter=10_000)[0] / scale
            )
            fitted = terms @ found
            phase = fitted / np.abs(fitted)
        used = found[1:] > 0
        if not used.any():
            raise InputError(
                "the moduli do not rise with the frequency, so they are not viscoelastic"
            )
        series = cls(found[0], found[1:][used], times[used])
        error = vars(series)["error"] = float(np.abs(np.abs(fitted) - 1).max())
        if error > _POOR:
            message = (
                f"the Prony series misses a modulus by {error:.0%}: give more, and smoother ones"
            )
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        return series


def _responses(hertz: Floats, times: Floats) -> Any:
    """(..., term): the complex modulus of each term, for a unit of its size."""
    turned = 2j * np.pi * hertz[..., None] * times
    return turned / (1 + turned)
