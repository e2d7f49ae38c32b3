"""A few values that stand for many."""

import numpy as np

from lrfd.models.inputs import Floats


def gauss_rule(values: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """Nodes among the values, and weights that add up to 1, by Golub and Welsch's method.

    They have the first 2 × count - 1 moments of the weighted values.
    """
    values, which = np.unique(values[weights > 0], return_inverse=True)
    weights = np.bincount(which, weights[weights > 0]) / weights.sum()
    if len(values) <= count:
        return values, weights
    powers = np.vander(values - weights @ values, count, increasing=True)
    basis, _ = np.linalg.qr(np.sqrt(weights)[:, None] * powers)
    nodes, vectors = np.linalg.eigh(basis.T @ (values[:, None] * basis))
    return nodes, vectors[0] ** 2


def lagrange(nodes: Floats, points: Floats) -> Floats:
    """(node, ...): the weights that give a polynomial through the nodes, at the points."""
    others = (np.delete(nodes, index) for index in range(len(nodes)))
    return np.array(
        [
            np.prod((points[..., None] - rest) / (node - rest), axis=-1)
            for node, rest in zip(nodes, others, strict=True)
        ]
    )
