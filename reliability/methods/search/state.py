"""Where the search stands, for every member of a flat batch."""

import numpy as np

from ...arrays import Array, Indices, Values, norm
from ...problem import Problem


class Status:
    """Plain numbers, since NumPy is slow to take the members of an enumeration."""

    CONVERGED = 0
    UNDEFINED = 1
    FLAT = 2
    STALLED = 3
    EXHAUSTED = 4
    NOT_NEAREST = 5
    KINKED = 6  # only within a descent


class Note:
    """Something about a converged member that its user should know."""

    CORNER = 0
    SEVERAL_REGIONS = 1
    UNDEFINED_NEARER = 2
    COUNT = 3


class State:
    """The mutable record that the stages of the search write to. Row i is member i."""

    def __init__(self, problem: Problem, size: int, tolerance: float, max_iterations: int) -> None:
        self.problem = problem
        self.size = size
        self.tolerance = tolerance
        self.max_iterations = max_iterations
        # A solver behind a formula is slow, but its exact gradient can stand in for many probes.
        self.thrifty = problem._limit_state.gradient == "symbolic" and not problem._limit_state.pure
        dimension = len(problem.names)
        self.status = np.zeros(size, dtype=int)
        # The last point reached, and g there.
        self.u = np.zeros((size, dimension))
        self.g = np.zeros(size)
        self.at_origin = np.full(size, np.nan)  # g, once it is known
        # Once converged, the design point is beta * alpha.
        self.beta = np.zeros(size)
        self.alpha = np.zeros((size, dimension))
        # A direction in which the surface may be nearer.
        self.lead = np.zeros((size, dimension))
        self.led = np.zeros(size, dtype=bool)  # the last check saw that it is
        # A point on the other side of a kink.
        self.across = np.zeros((size, dimension))
        self.notes = np.zeros((size, Note.COUNT), dtype=bool)
        self.evaluations = np.zeros(size, dtype=int)
        self.probes = np.zeros(size, dtype=int)
        self.history: list[Array] = []

    def subproblem(self, members: Indices) -> Problem:
        return self.problem if len(members) == self.size else self.problem.take(members)

    def record(self, members: Indices, beta: Values) -> None:
        self.beta[members] = beta
        self.history.append(self.beta.copy())

    def arrive(self, members: Indices, u: Array, side: Values) -> None:
        """At design points on a corner, where no one gradient gives alpha."""
        self.status[members], self.u[members] = Status.CONVERGED, u
        self.beta[members] = side * norm(u)
        self.alpha[members] = u / self.beta[members, None]

    def absorb(self, members: Indices, part: "State") -> None:
        """Take over the outcome of a separate search for these members."""
        for name, value in vars(part).items():
            if isinstance(value, np.ndarray):
                getattr(self, name)[members] = value
        while len(self.history) < len(part.history):
            self.history.append(self.history[-1].copy() if self.history else self.beta.copy())
        for step, row in enumerate(self.history):
            row[members] = part.history[step] if step < len(part.history) else part.beta

    def origin(self, members: Indices) -> Array:
        """g at the origin."""
        if len(new := members[np.isnan(self.at_origin[members])]):
            self.at_origin[new] = self.probe(new, np.zeros((1, len(new), self.u.shape[1])))[0]
        return self.at_origin[members]

    def probe(self, members: Indices, u: Array) -> Array:
        """g alone at u[point, member, variable]."""
        problem = self.subproblem(members)
        self.probes[members] += len(u)
        g: Array = problem.evaluate(problem._joint.to_physical(u))
        return g

    def probe_each(self, members: Indices, u: Array) -> Array:
        """g alone at u[point, variable], each point for its own member."""
        problem = self.problem.take(members) if self.problem.shape else self.problem
        np.add.at(self.probes, members, 1)
        g: Array = problem.evaluate(problem._joint.to_physical(u))
        return g
