"""An independent check for cross-anisotropic layers and horizontal loads, the slow way.

Each plane wave is solved in Cartesian components, from the 6 x 6 compliance matrix, by one dense
system. The waves are summed by brute force over their length and their direction, so there is no
Bessel function of the distance. It shares no code and no formulation with the package. Points must
lie below the surface, where the integrands decay, and no layer may be incompressible.
"""

import numpy as np
from scipy import linalg, special


def compliance(modulus, poisson, anisotropy=1, poisson_horizontal=None, shear_modulus=None, **_):
    """In Voigt's order: xx, yy, zz, yz, xz, xy."""
    nu = poisson if poisson_horizontal is None else poisson_horizontal
    shear = shear_modulus or modulus / (2 + 2 * poisson)
    normal = [[anisotropy, -nu * anisotropy, -poisson], [-nu * anisotropy, anisotropy, -poisson]]
    normal = np.array([*normal, [-poisson, -poisson, 1]]) / modulus
    return linalg.block_diag(normal, 1 / shear, 1 / shear, 2 * (1 + nu) * anisotropy / modulus)


def _exponential(matrices):
    """By scaling and squaring. SciPy's loses digits where a triangle's diagonals nearly meet."""
    halvings = np.ceil(np.log2(np.abs(matrices).sum(axis=(1, 2), keepdims=True) + 0.1)) + 3
    small, result = matrices / 2**halvings, np.eye(3)
    for n in range(10, 0, -1):
        result = np.eye(3) + small @ result / n
    for n in range(int(halvings.max())):
        result = np.where(n < halvings, result @ result, result)
    return result


class _Layer:
    """For a wave exp(i m x), the state is m times the displacement, and the traction on z."""

    def __init__(self, keys):
        self.compliance, self.thickness = compliance(**keys), keys.get("thickness") or np.inf
        self.spring = keys.get("shear_spring", np.inf)
        c, on_x, on_z = np.linalg.inv(self.compliance), [0, 5, 4], [4, 3, 2]
        q, r, t = c[np.ix_(on_x, on_x)], c[np.ix_(on_x, on_z)], np.linalg.inv(c[np.ix_(on_z, on_z)])
        self.size = c[2, 2]  # of the tractions, which keeps the matrix well scaled
        self.rate = np.block(
            [[-1j * t @ r.T, t * self.size], [(q - r @ t @ r.T) / self.size, -1j * r @ t]]
        )
        self.ways = [linalg.schur(self.rate, "complex", sort=side) for side in ("lhp", "rhp")]

    def states(self, m, down):
        """(m, state, coefficient)"""
        parts = []
        for (form, basis, _), z in zip(self.ways, (down, down - self.thickness), strict=True):
            if np.isinf(z):
                parts.append(np.zeros((len(m), 6, 3)))
            else:
                parts.append(basis[:, :3] @ _exponential(m[:, None, None] * z * form[:3, :3]))
        return np.concatenate(parts, axis=2) * np.repeat([1, self.size], 3)[:, None]


class StateSpace:
    """layers: the keys of each `layered.Layer`. A last thickness puts a rigid base under it."""

    def __init__(self, layers):
        self.layers = [_Layer(keys) for keys in layers]

    def _states(self, m, layer, down):
        """(m, state, the direction of a unit force on the surface)"""
        n = len(self.layers)
        matrix, load = np.zeros((len(m), 6 * n, 6 * n), complex), np.zeros((len(m), 6 * n, 3))
        matrix[:, :3, :6], load[:, :3] = self.layers[0].states(m, 0)[:, 3:], -np.eye(3)
        for i, own in enumerate(self.layers):
            if np.isinf(own.thickness):
                matrix[:, -3:, -3:] = np.eye(3)
                break
            upper = own.states(m, own.thickness)
            lower = self.layers[i + 1].states(m, 0) if i + 1 < n else np.zeros_like(upper)
            if own.spring == 0:
                upper[:, :2], lower[:, :2] = upper[:, 3:5], 0
            else:
                upper[:, :2] += upper[:, 3:5] * (m / own.spring)[:, None, None]
            if i + 1 < n:
                matrix[:, 6 * i + 3 : 6 * i + 9, 6 * i : 6 * i + 12] = np.dstack([upper, -lower])
            else:
                matrix[:, -3:, -6:] = upper[:, :3]
        scale = np.abs(matrix).max(axis=2, keepdims=True)
        solution = np.linalg.solve(matrix / scale, load / scale)[:, 6 * layer : 6 * layer + 6]
        return self.layers[layer].states(m, down) @ solution

    def response(self, loads, x, y, layer, down):
        """Displacement, strain and stress at `down` below the top of `layer`."""
        fading = 0.0
        for i, own in enumerate(self.layers[: layer + 1]):
            slowest = np.abs(np.diag(own.ways[0][0]).real).min()
            fading += slowest * (down if i == layer else own.thickness)
        top, widest = 32 / fading, max(np.hypot(x - w.x, y - w.y) + w.radius for w in loads)
        step = min(4 / widest, top / 24)
        edges = np.r_[0, step * 0.5 ** np.arange(22, 0, -1), np.arange(step, top, step)]
        t, weight = np.polynomial.legendre.leggauss(10)
        half = np.diff(edges)[:, None] / 2
        m, dm = (edges[:-1, None] + half * (t + 1)).ravel(), (half * weight).ravel()
        own, states = self.layers[layer], self._states(m, layer, down)
        scaled = states / np.repeat([1, own.size], 3)[:, None]
        gradient = np.stack([1j * states[:, :3], 0 * states[:, :3], (own.rate @ scaled)[:, :3]], 2)

        angles = np.linspace(0, 2 * np.pi, int(1.2 * top * widest) + 24, endpoint=False)
        c, s, none = np.cos(angles), np.sin(angles), 0 * angles
        turn = np.moveaxis([[c, -s, none], [s, c, none], [none, none, none + 1]], -1, 0)
        forces = 0
        for w in loads:
            phase = np.exp(1j * np.outer(c * (x - w.x) + s * (y - w.y), m))
            size = w.pressure * w.radius * special.j1(m * w.radius) * dm / len(angles)
            forces = forces + (phase * size)[..., None] * ([*w.shear, 1] @ turn)[:, None]
        moved = np.tensordot(forces, states[:, :3] / m[:, None, None], ([1, 2], [0, 2]))
        gradient = np.tensordot(forces, gradient, ([1, 2], [0, 3]))
        gradient = (turn @ gradient @ turn.mT).sum(axis=0).real
        strain = (gradient + gradient.T) / 2
        voigt = strain[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]] * [1, 1, 1, 2, 2, 2]
        stress = np.linalg.solve(own.compliance, voigt)[[[0, 5, 4], [5, 1, 3], [4, 3, 2]]]
        return np.einsum("aij,aj->i", turn, moved).real, strain, stress

    def probe(self, loads, x, y, response, layer):
        """As a `layered.Probe` below the surface measures it, at one position."""
        down = self.layers[layer].thickness if response.startswith("tensile") else 0
        displacement, strain, stress = self.response(loads, x, y, layer, down)
        tensor = strain if response.endswith("strain") else stress
        if response.startswith("tensile"):
            return np.linalg.eigvalsh(tensor[:2, :2])[-1]
        return displacement[2] if response == "deflection" else -tensor[2, 2]
