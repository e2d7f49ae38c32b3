"""Properties of an asphalt mix, in per cent by volume, which several guides share."""

from lrfd.models.printed import Term


def mix_factor(air_voids: float, binder_volume: float) -> float:
    """C, which the Asphalt Institute and IRC:37-2018 share."""
    return 10 ** (4.84 * (binder_volume / (air_voids + binder_volume) - 0.69))


MIX_EQUATIONS = ("C = 10^M", "M = 4.84 * (V_be / (V_a + V_be) - 0.69)")


def mix_terms(air_voids: float, binder_volume: float) -> tuple[Term, ...]:
    return (
        Term("C", "the mix's factor"),
        Term("V_a", "the air voids, in per cent", air_voids),
        binder_term(binder_volume, "V_be"),
    )


def binder_term(binder_volume: float, symbol: str = "V_b") -> Term:
    return Term(symbol, "the binder's volume, in per cent", binder_volume)
