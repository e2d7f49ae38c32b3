"""Properties of an asphalt mix, in per cent by volume, which several guides share."""

from lrfd.models.inputs import Range

# The limits are no source's: they take in any real mix, and shut out a fraction.
AIR_VOIDS = Range(1, 25, "from 1 to 25 per cent by volume, such as 4 for 4%", (True, True))
BINDER_VOLUME = Range(
    5, 25, "from 5 to 25 per cent by volume (not by mass), such as 11 for 11%", (True, True)
)


def mix_factor(air_voids: float, binder_volume: float) -> float:
    """C, which the Asphalt Institute and IRC:37-2018 share."""
    return 10 ** (4.84 * (binder_volume / (air_voids + binder_volume) - 0.69))
