"""Many expressions in the parameters, worked out again quickly when a few parameters change."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from iranmacro.language.expr import Call, Coef, Expr, Num
from iranmacro.language.operators import OPERATORS

Array = NDArray[np.float64]


class Tape:
    """Each distinct subexpression has one slot. Only those that depend on a `free` parameter are redone."""

    def __init__(
        self,
        definitions: Iterable[tuple[str, Expr]],
        outputs: Iterable[Expr],
        values: Mapping[str, float],
        free: Sequence[str],
    ) -> None:
        self._values = values
        self._slots = [values[name] for name in free]
        self._known: dict[object, int] = {Coef(name): slot for slot, name in enumerate(free)}
        self._varying = set(range(len(free)))
        self._steps: list[tuple[int, str, tuple[int, ...]]] = []
        with np.errstate(all="ignore"):
            for name, expr in definitions:
                self._known[Coef(name)] = self._slot(expr)
            self._outputs = np.array([self._slot(expr) for expr in outputs], dtype=np.intp)

    def __call__(self, point: Sequence[float] = ()) -> Array:
        """The outputs with the free parameters at `point`. Outside a function's domain they are not finite."""
        slots = [*point, *self._slots[len(point) :]]
        with np.errstate(all="ignore"):
            for slot, op, arguments in self._steps:
                slots[slot] = OPERATORS[op].value(*[slots[i] for i in arguments])
        return np.array(slots, dtype=float)[self._outputs]

    def _slot(self, expr: Expr) -> int:
        arguments = tuple(map(self._slot, expr.args)) if isinstance(expr, Call) else ()
        key = (expr.op, arguments) if isinstance(expr, Call) else expr
        if key not in self._known:
            slot = self._known[key] = len(self._slots)
            if isinstance(expr, Call):
                self._slots.append(float(OPERATORS[expr.op].value(*[self._slots[i] for i in arguments])))
                if self._varying.intersection(arguments):
                    self._varying.add(slot)
                    self._steps.append((slot, expr.op, arguments))
            else:
                self._slots.append(expr.value if isinstance(expr, Num) else self._values[expr.name])
        return self._known[key]
