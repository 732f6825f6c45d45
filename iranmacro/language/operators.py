"""What each operator means: its value, its derivative and its machine instruction, side by side.

Estimation, identity checks, the compiled solver and the DSGE solver all read this one table.
A missing (NaN) argument gives a missing result, in comparisons too.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from iranmacro.language.expr import ONE, ZERO, Expr, Num, call, div, mul, neg, sub


class Operator(NamedTuple):
    value: Callable[..., Any]
    slope: Callable[[tuple[Expr, ...], int], Expr]  # derivative with respect to argument i
    llvm: str  # lines of LLVM IR that leave the result in {r}, given arguments {0}, {1}, {2}


def _call(name: str) -> str:
    return "{r} = call double %" + name + "(double {0})"


# LLVM's intrinsics for these take its slow compiling path; plain calls and bit masks do not.
_CLEAR_SIGN = (
    "{r}.i = bitcast double {0} to i64\n{r}.m = and i64 {r}.i, 9223372036854775807\n"
    "{r} = bitcast i64 {r}.m to double"
)
_NAN = "0x7FF8000000000000"
_TRUTH = (
    "\n{r}.f = uitofp i1 {r}.t to double\n{r}.m = fcmp uno double {0}, {1}"
    "\n{r} = select i1 {r}.m, double " + _NAN + ", double {r}.f"
)


def _test(ufunc: np.ufunc, instruction: str) -> Operator:
    def value(a: Any, b: Any) -> Any:
        return np.where(np.isnan(a) | np.isnan(b), np.nan, ufunc(a, b))

    return Operator(value, lambda args, i: ZERO, instruction + _TRUTH)


def _comparison(ufunc: np.ufunc, predicate: str) -> Operator:
    return _test(ufunc, "{r}.t = fcmp " + predicate + " double {0}, {1}")


def _logical(ufunc: np.ufunc, word: str) -> Operator:
    truths = "{r}.a = fcmp one double {0}, 0.0\n{r}.b = fcmp one double {1}, 0.0\n"
    return _test(ufunc, truths + "{r}.t = " + word + " i1 {r}.a, {r}.b")


def _power_slope(args: tuple[Expr, ...], i: int) -> Expr:
    base, power = args
    if i == 1:
        return mul(call("^", base, power), call("log", base))
    lower = Num(power.value - 1) if isinstance(power, Num) else sub(power, ONE)
    return mul(power, call("^", base, lower))


def _recode(condition: Any, a: Any, b: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, a, b))


OPERATORS: dict[str, Operator] = {
    "+": Operator(lambda *terms: reduce(np.add, terms), lambda a, i: ONE, "{r} = fadd double {0}, {1}"),
    "neg": Operator(np.negative, lambda a, i: Num(-1.0), "{r} = fneg double {0}"),
    "*": Operator(np.multiply, lambda a, i: a[1 - i], "{r} = fmul double {0}, {1}"),
    "/": Operator(
        np.divide,
        lambda a, i: neg(div(div(a[0], a[1]), a[1])) if i else div(ONE, a[1]),
        "{r} = fdiv double {0}, {1}",
    ),
    "^": Operator(np.power, _power_slope, "{r} = call double %pow(double {0}, double {1})"),
    "log": Operator(np.log, lambda a, i: div(ONE, a[0]), _call("log")),
    "exp": Operator(np.exp, lambda a, i: call("exp", *a), _call("exp")),
    "sqr": Operator(np.sqrt, lambda a, i: div(Num(0.5), call("sqr", *a)), _call("sqrt")),
    "abs": Operator(np.abs, lambda a, i: sub(call(">", a[0], ZERO), call("<", a[0], ZERO)), _CLEAR_SIGN),
    # Its derivative picks a branch rather than weighting both: see derivative.py.
    "@recode": Operator(
        _recode,
        lambda a, i: ZERO,
        "{r}.t = fcmp one double {0}, 0.0\n{r}.v = select i1 {r}.t, double {1}, double {2}\n"
        "{r}.m = fcmp uno double {0}, 0.0\n{r} = select i1 {r}.m, double " + _NAN + ", double {r}.v",
    ),
    "<": _comparison(np.less, "olt"),
    "<=": _comparison(np.less_equal, "ole"),
    ">": _comparison(np.greater, "ogt"),
    ">=": _comparison(np.greater_equal, "oge"),
    "=": _comparison(np.equal, "oeq"),
    "<>": _comparison(np.not_equal, "one"),
    "and": _logical(np.logical_and, "and"),
    "or": _logical(np.logical_or, "or"),
}
