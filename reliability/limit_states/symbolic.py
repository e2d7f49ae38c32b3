"""A SymPy expression as a limit state: differentiated and compiled once, when first needed."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy
from scipy import special
from sympy.core.function import AppliedUndef
from sympy.printing.numpy import SciPyPrinter

from ..arrays import Array, Values
from ..errors import InputError, unknown_name
from .base import GradientKind
from .definitions import Definitions, Source, differentiate, needed_by, straight_line
from .external import link_externals
from .formula import parse_formula

_TOO_DEEP = "the limit state is too long or too deeply nested to compile"


@functools.lru_cache(maxsize=256)
def symbolic_limit_state(
    source: Source, names: tuple[str, ...], random: tuple[str, ...], definitions: Definitions = ()
) -> "SymbolicLimitState":
    try:
        return SymbolicLimitState(source, names, random, definitions)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def _checked(what: str, source: Source, names: Sequence[str]) -> sympy.Expr:
    expression = parse_formula(source, names) if isinstance(source, str) else source
    for symbol in sorted(expression.free_symbols, key=str):
        if symbol.name not in names:
            raise unknown_name(what, symbol.name, names)
    for call in expression.atoms(AppliedUndef):
        if not hasattr(call, "_imp_"):
            raise InputError(f"{what} calls {call.func}, which has no implementation")
    if expression.has(sympy.I, sympy.zoo):
        raise InputError(f"{what} must be real and finite")
    return expression


class SymbolicLimitState:
    gradient: GradientKind = "symbolic"

    def __init__(
        self,
        source: Source,
        names: tuple[str, ...],
        random: tuple[str, ...],
        definitions: Definitions = (),
    ) -> None:
        steps: dict[str, sympy.Expr] = {}
        for name, step in definitions:
            try:
                steps[name] = _checked("it", step, [*names, *steps])
            except InputError as error:
                raise InputError(f"the definition {name!r}: {error}") from None
        self._expression = _checked("the limit state", source, [*names, *steps])
        self._steps = needed_by(self._expression, steps)
        whole = sympy.Tuple(self._expression, *self._steps.values())
        self.smooth: bool = not whole.has(sympy.Min, sympy.Max, sympy.Abs, sympy.Piecewise)
        self.pure = not any(hasattr(call, "_imp_") for call in whole.atoms(sympy.Function))
        self._source = self._expression, names, random, tuple(self._steps.items())
        # The names may be any text, so the generated code gets its own.
        self._symbols = {name: sympy.Symbol(f"v{i}_") for i, name in enumerate(names)}
        self._random = random

    def value(self, x: Mapping[str, Values]) -> Values:
        return self._value(*[x[name] for name in self._symbols])[0]

    def value_and_gradient(self, x: Mapping[str, Values], scales: Array) -> Sequence[Values]:
        return self._value_and_gradient(*[x[name] for name in self._symbols])

    @functools.cached_property
    def _value(self) -> Callable[..., Sequence[Values]]:
        return self._compile(())

    @functools.cached_property
    def _value_and_gradient(self) -> Callable[..., Sequence[Values]]:
        return self._compile(self._random)

    def _compile(self, by: Sequence[str]) -> Callable[..., Sequence[Values]]:
        try:
            assignments, results = differentiate(
                self._expression, self._steps, self._symbols, [self._symbols[name] for name in by]
            )
            outputs = sympy.Tuple(*(value for _, value in assignments), *results)
            if outputs.has(sympy.Derivative):
                call = min(outputs.atoms(sympy.Derivative), key=str).expr.func
                raise InputError(
                    f"SymPy cannot differentiate {call}; give the limit state as a Python function"
                )
            compiled: Callable[..., Sequence[Values]] = sympy.lambdify(
                list(self._symbols.values()),
                list(link_externals(outputs, with_partials=bool(by))),
                modules=[_RENAMED, "scipy", "numpy"],
                printer=_Printer(_PRINTER_SETTINGS),
                cse=functools.partial(straight_line, [symbol for symbol, _ in assignments]),
                docstring_limit=0,
            )
        except (RecursionError, MemoryError):
            raise InputError(_TOO_DEEP) from None
        except NotImplementedError as error:
            raise InputError(f"the limit state cannot be compiled: {error!s:.100}") from None
        for call in outputs.atoms(sympy.Function):
            name = call.func.__name__
            if name in compiled.__code__.co_names and name not in compiled.__globals__:
                raise InputError(
                    f"the limit state calls {name}, which NumPy and SciPy lack: "
                    "give it as a Python function"
                )
        return compiled

    def __reduce__(self) -> tuple[Any, ...]:
        return symbolic_limit_state, self._source


def _of_either_kind(complete: Callable[..., Values], incomplete: Callable[..., Values]) -> Any:
    return lambda *args: complete(*args) if len(args) == 1 else incomplete(*args)


_RENAMED = {
    "elliptic_k": special.ellipk,
    "elliptic_f": special.ellipkinc,
    "elliptic_e": _of_either_kind(special.ellipe, special.ellipeinc),
}
_PRINTER_SETTINGS = {
    "fully_qualified_modules": False,
    "inline": True,
    "allow_unknown_functions": True,
    "order": "none",
}


class _Printer(SciPyPrinter):  # type: ignore[misc]
    def _print_Float(self, number: sympy.Float) -> str:
        # SymPy would round to 15 digits.
        return repr(float(number))

    def _print_Integer(self, number: sympy.Integer) -> str:
        # NumPy's functions refuse integers beyond 64 bits.
        return str(number.p) if abs(number.p) < 2**53 else repr(float(number))

    def _print_And(self, both: sympy.And) -> str:
        return self._in_pairs("logical_and", both.args)

    def _print_Or(self, either: sympy.Or) -> str:
        return self._in_pairs("logical_or", either.args)

    def _in_pairs(self, name: str, conditions: Sequence[sympy.Basic]) -> str:
        # SymPy would stack them, which fails if one is a constant and another an array.
        function = self._module_format(f"numpy.{name}")
        texts: list[str] = [self._print(condition) for condition in conditions]
        return functools.reduce(lambda a, b: f"{function}({a}, {b})", texts)

    def _print_DiracDelta(self, spike: sympy.DiracDelta) -> str:
        return "0.0"
