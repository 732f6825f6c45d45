"""Expression trees.

There are four kinds of node. A sum is one node with many arguments, and a difference is a sum with a
negated term, so an identity with thousands of terms stays shallow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias


class Num(NamedTuple):
    value: float


class Var(NamedTuple):
    """A series; `shift` is -1 for last period's value. Names that start with @ are calendar series."""

    name: str
    shift: int = 0


class Coef(NamedTuple):
    """A coefficient to estimate, or a parameter."""

    name: str


class Call(NamedTuple):
    """An operator or function: a key of `operators.OPERATORS`, or a time function that `expand` removes."""

    op: str
    args: tuple[Expr, ...]


Expr: TypeAlias = Num | Var | Coef | Call

ZERO = Num(0.0)
ONE = Num(1.0)


def call(op: str, *args: Expr) -> Call:
    return Call(op, args)


def add(*terms: Expr) -> Expr:
    kept = tuple(term for term in terms if term != ZERO)
    if len(kept) < 2:
        return kept[0] if kept else ZERO
    return Call("+", kept)


def neg(a: Expr) -> Expr:
    if isinstance(a, Num):
        return Num(0.0 - a.value)
    if isinstance(a, Call) and a.op == "neg":
        return a.args[0]
    return Call("neg", (a,))


def sub(a: Expr, b: Expr) -> Expr:
    return add(a, neg(b))


def mul(a: Expr, b: Expr) -> Expr:
    if ZERO in (a, b):
        return ZERO
    if isinstance(a, Num) and isinstance(b, Num):
        return Num(a.value * b.value)
    return b if a == ONE else a if b == ONE else Call("*", (a, b))


def div(a: Expr, b: Expr) -> Expr:
    return a if a == ZERO or b == ONE else Call("/", (a, b))


def walk(expr: Expr) -> Iterator[Expr]:
    """Every node, parents first, left to right."""
    stack = [expr]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Call):
            stack.extend(node.args[::-1])


def variables(expr: Expr) -> list[Var]:
    """The distinct series and lags, in order of appearance."""
    return list(dict.fromkeys(node for node in walk(expr) if isinstance(node, Var)))


def coefficients(expr: Expr) -> list[str]:
    return list(dict.fromkeys(node.name for node in walk(expr) if isinstance(node, Coef)))


def map_leaves(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    if isinstance(expr, Call):
        return Call(expr.op, tuple([map_leaves(arg, change) for arg in expr.args]))
    return change(expr)


def substitute(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    return map_leaves(expr, lambda leaf: replacements.get(leaf, leaf))


def lag(expr: Expr, periods: int = 1) -> Expr:
    """The whole expression as it stood `periods` earlier."""
    if periods == 0:
        return expr
    return map_leaves(expr, lambda x: Var(x.name, x.shift - periods) if isinstance(x, Var) else x)


def terms(expr: Expr) -> list[Expr]:
    """The signed terms that add up to the expression, with brackets around sums opened."""
    if isinstance(expr, Call) and expr.op == "+":
        return [term for arg in expr.args for term in terms(arg)]
    if isinstance(expr, Call) and expr.op == "neg":
        return [neg(term) for term in terms(expr.args[0])]
    return [expr]
