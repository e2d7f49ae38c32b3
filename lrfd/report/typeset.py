"""Equations as MathML, which browsers typeset themselves.

SymPy's printers reorder and simplify, but a checker compares an equation with its source term by
term. So this follows the text as it is written.
"""

import ast
import re

from markupsafe import Markup, escape

from lrfd.models.formulas import with_plain_names

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly each binds
_FUNCTIONS = {"log": "ln", "log10": "log"}
_RESPONSES = ("strain", "stress", "deflection", "modulus", "E")


def typeset(text: str) -> Markup:
    """Equations such as "N = 2e-4 * (1 / ε_t)^3.89", between semicolons. Other text stays text."""
    return Markup("").join(_equation(part.strip()) for part in text.split(";"))


def _equation(text: str) -> Markup:
    try:
        sides = [_Writer(side).write() for side in text.split(" = ")]
    except (SyntaxError, ValueError, RecursionError):
        raised = re.sub(r"\*\*(?:\((-?[\w.]+)\)|([\w.]+))", r"<sup>\1\2</sup>", str(escape(text)))
        plain = re.sub(r" ?\* ?", " · ", raised.replace("**", "^"))
        return Markup('<span class="formula">{}</span>').format(Markup(plain))
    math = Markup('<span class="formula"><math displaystyle="true" alttext="{}">{}</math></span>')
    return math.format(text, _operator("=").join(sides))


def symbol(name: str) -> Markup:
    """Such as "ε_t", for a table of symbols."""
    return Markup("<math>{}</math>").format(_identifier(name))


def _tag(name: str, *parts: str) -> Markup:
    """Any part that is not yet markup is escaped."""
    return Markup("<{0}>{1}</{0}>").format(name, Markup("").join(parts))


def _operator(sign: str) -> Markup:
    return _tag("mo", sign)


def _identifier(name: str) -> Markup:
    base, _, index = name.partition("_")
    if not index or (len(base) > 2 and not index.isdigit()) or "." in name or "_" in index:
        return _tag("mi", name)
    return _tag("msub", _tag("mi", base), _tag("mtext", index))


def _bracketed(inner: Markup) -> Markup:
    return _tag("mrow", _operator("("), inner, _operator(")"))


class _Writer:
    def __init__(self, text: str) -> None:
        plain, self.names = with_plain_names(text, _RESPONSES)
        self.text = " ".join(plain.replace("^", "**").split())

    def write(self) -> Markup:
        return self._node(ast.parse(self.text, mode="eval").body, inline=False)[0]

    def _operand(self, node: ast.expr, least: int, *, inline: bool) -> Markup:
        written, binds = self._node(node, inline=inline)
        return _bracketed(written) if binds < least else written

    def _node(self, node: ast.expr, *, inline: bool) -> tuple[Markup, int]:
        """It, and how tightly it binds. `inline` keeps a fraction on one line, as in a power."""
        match node:
            case ast.Name(id=name):
                return _identifier("π" if name == "pi" else self.names.get(name, name)), _ATOM
            case ast.Constant(value=int() | float()):
                return _number(ast.get_source_segment(self.text, node) or "")
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                inner = self._operand(operand, _PRODUCT, inline=inline)
                return _tag("mrow", _operator("−"), inner), _PRODUCT
            case ast.Call(func=ast.Name(id=name), args=arguments):
                inner = _operator(",").join(self._node(x, inline=inline)[0] for x in arguments)
                if name == "sqrt":
                    return _tag("msqrt", inner), _ATOM
                function = _tag("mi", _FUNCTIONS.get(name, name))
                return _tag("mrow", function, _bracketed(inner)), _POWER
            case ast.BinOp():
                return self._operation(node, inline=inline)
        raise ValueError("this is no arithmetic")

    def _operation(self, node: ast.BinOp, *, inline: bool) -> tuple[Markup, int]:
        if isinstance(node.op, ast.Pow):
            base = self._operand(node.left, _ATOM, inline=inline)
            return _tag("msup", base, self._node(node.right, inline=True)[0]), _POWER
        if isinstance(node.op, ast.Div) and not inline:
            parts = (self._node(x, inline=False)[0] for x in (node.left, node.right))
            return _tag("mfrac", *parts), _POWER
        signs = {ast.Add: "+", ast.Sub: "−", ast.Mult: "×", ast.Div: "/"}
        if (sign := signs.get(type(node.op))) is None:
            raise ValueError("this is no arithmetic")
        binds = _SUM if sign in "+−" else _PRODUCT
        left = self._operand(node.left, binds, inline=inline)
        least = _ATOM if isinstance(node.right, ast.UnaryOp) else binds + (sign in "−/")
        right = self._operand(node.right, least, inline=inline)
        return _tag("mrow", left, _operator(sign), right), binds


def _number(written: str) -> tuple[Markup, int]:
    mantissa, _, exponent = written.lower().partition("e")
    if not exponent:
        return _tag("mn", mantissa), _ATOM
    power = _tag("msup", _tag("mn", "10"), _tag("mn", str(int(exponent)).replace("-", "−")))
    if mantissa == "1":
        return power, _POWER
    return _tag("mrow", _tag("mn", mantissa), _operator("×"), power), _PRODUCT
