"""The sensitivity of FORM's beta to the mean and standard deviation of each variable."""

import numpy as np

from ..arrays import Array
from ..errors import AnalysisError
from ..variables.base import Variable
from ..variables.checks import require
from ..variables.correlation import nataf_root
from ..variables.joint import Joint
from ..variables.truncated import Truncated

# As a fraction of the standard deviation.
_STEP = 1e-5


def sensitivities(joint: Joint, u: Array, gradient: Array, *, to_std: bool) -> Array:
    """d beta / d moment [member, variable], at design points u of a flat batch.

    Beta changes by dg/|∇g|, where dg is the change of g at a fixed u. That needs only the
    transform, never the limit state. `gradient` is the unit vector ∇g/|∇g|.
    """
    z, gradient_z = joint.correlate(u), joint.decorrelate(gradient)
    result = np.empty_like(u)
    for i, (name, variable) in enumerate(joint.random.items()):
        std = _given_std(variable)
        require((std > 0) & (std < np.inf), f"for sensitivities, the std of {name!r}", std, "> 0")
        step = _STEP * std
        up, down = (
            variable._moved(0.0, side * step) if to_std else variable._moved(side * step, 0.0)
            for side in (1, -1)
        )
        with np.errstate(all="ignore"):
            slope = variable._with_slope(z[:, i])[1]
            shift = (up.from_standard(z[:, i]) - down.from_standard(z[:, i])) / slope
        change = np.where(gradient_z[:, i] == 0, 0.0, gradient_z[:, i] * shift)
        if joint.correlation is not None and joint.nataf:
            # Nataf's normal correlation depends on the marginals, so it moves too.
            roots = [nataf_root(joint.random | {name: v}, joint.correlation) for v in (up, down)]
            change += np.vecdot(gradient_z, np.vecdot(roots[0] - roots[1], u[:, None, :]))
        if not np.isfinite(change).all():
            raise AnalysisError(f"{name!r} is too far into its tail for a sensitivity")
        result[:, i] = change / (2 * step)
    return result


def _given_std(variable: Variable) -> Array:
    while isinstance(variable, Truncated):
        variable = variable.variable
    return np.asarray(variable.std)
