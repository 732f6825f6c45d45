"""Iterative least squares, for coefficients that enter nonlinearly or that equations share."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iranmacro.data.workfile import Array
from iranmacro.errors import NoSolutionError, listing
from iranmacro.estimation import algebra
from iranmacro.estimation.regression import Regression, Values, spread
from iranmacro.language.expr import coefficients

TRIAL_VALUES = (0.0, 0.5, -0.5, 0.9, -0.9, 1.5, 0.1, 5.0)
STARTS_FOLLOWED = 3
MOST_EVALUATIONS = 1000
# At a minimum the residuals are at right angles to the regressors: this is the largest cosine accepted.
ANGLE = 1e-6
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Criterion:
    """The sum of squares of `weigh` applied to the equations' moments, one equation below another."""

    group: Sequence[Regression]
    weigh: Callable[[Array], Array] = np.asarray

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.group for name in one.names))

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    def residuals(self, point: Array) -> Array:
        values = self.named(point)
        return self.weigh(np.concatenate([one.moments(one.residuals(values)) for one in self.group]))

    def regressors(self, point: Array) -> Array:
        values = self.named(point)
        blocks = [spread(one, self.names, one.moments(one.regressors(values))) for one in self.group]
        return self.weigh(np.vstack(blocks))

    def size(self, point: Array) -> float:
        """The length of the residuals; infinite where they or their derivatives are undefined."""
        length = float(np.linalg.norm(self.residuals(point)))
        return length if np.isfinite(length) and np.isfinite(self.regressors(point)).all() else np.inf


def minimise(criterion: Criterion, start: Values) -> Array:
    """The coefficients at the lowest minimum found. Those that `start` lacks get several trial values."""
    with np.errstate(all="ignore"):
        starts = sorted(_starting_points(criterion, start), key=criterion.size)
        if all(one.linear for one in criterion.group):
            return starts[0]
        ends = sorted((_descend(criterion, point) for point in starts[:STARTS_FOLLOWED]), key=criterion.size)
        for point in ends:
            if _is_minimum(criterion, point):
                return point
    hard = [criterion.names[i] for i in _nonlinear(criterion)] or criterion.names
    cause = "did not converge" if starts else "found no starting values at which it is defined"
    raise NoSolutionError(
        f"{criterion.group[0].cited}: iterative least squares {cause}. Give starting values for "
        f"{listing(hard)} in the model file, as 'param {hard[0]} 0.5', or simplify the equation."
    )


def _nonlinear(criterion: Criterion) -> list[int]:
    """A few coefficients which, once fixed, leave the equations linear in the rest."""
    pairs = [
        {name, other}
        for one in criterion.group
        for name, slope in one.slopes.items()
        for other in coefficients(slope)
    ]
    errors = {name for one in criterion.group for _, rho in one.equation.ar for name in coefficients(rho)}
    chosen = errors | {name for pair in pairs if len(pair) == 1 for name in pair}
    while pairs := [pair for pair in pairs if not pair & chosen]:
        chosen.add(Counter(name for pair in pairs for name in sorted(pair)).most_common(1)[0][0])
    return [i for i, name in enumerate(criterion.names) if name in chosen]


def _starting_points(criterion: Criterion, start: Values) -> Iterator[Array]:
    hard = _nonlinear(criterion)
    easy = [i for i in range(len(criterion.names)) if i not in hard]
    open_ = [i for i in hard if criterion.names[i] not in start]
    # Unequal values as well, since equal ones are often a saddle.
    slants = (1.0, 0.3) if len(open_) > 1 else (1.0,)
    for value in TRIAL_VALUES if open_ else (0.0,):
        for slant in slants:
            point = np.array([start.get(name, float(bool(hard))) for name in criterion.names])
            point[open_] = value * slant ** np.arange(len(open_))
            if np.isfinite(criterion.size(point)):
                for _ in range(2 if easy else 0):  # the second pass removes the rounding of the first
                    point[easy] += algebra.solve(
                        criterion.regressors(point)[:, easy], criterion.residuals(point)
                    )
                if np.isfinite(criterion.size(point)):
                    yield point


def _descend(criterion: Criterion, point: Array) -> Array:
    from scipy.optimize import least_squares

    unit = criterion.size(point) or 1.0
    scale = unit / algebra.lengths(criterion.regressors(point))
    try:
        found = least_squares(
            lambda z: criterion.residuals(z * scale) / unit,
            point / scale,
            lambda z: -criterion.regressors(z * scale) * scale / unit,
            x_scale="jac",
            ftol=1e-15,
            xtol=1e-15,
            gtol=1e-15,
            max_nfev=MOST_EVALUATIONS,
        )
    except (ValueError, np.linalg.LinAlgError):  # a derivative was undefined on the way
        return point
    point = found.x * scale
    # The sum of squares is flat to rounding before the coefficients have settled; Gauss-Newton finishes.
    for _ in range(10):
        if not np.isfinite(criterion.size(point)):
            break
        better = point + algebra.solve(criterion.regressors(point), criterion.residuals(point))
        if not criterion.size(better) <= criterion.size(point) * (1 + 1e-12):
            break
        if _removable(criterion, better) >= _removable(criterion, point):
            break
        point = better
    return point


def _removable(criterion: Criterion, point: Array) -> float:
    return float(np.linalg.norm(algebra.basis(criterion.regressors(point)).T @ criterion.residuals(point)))


def _is_minimum(criterion: Criterion, point: Array) -> bool:
    if not np.isfinite(size := criterion.size(point)):
        return False
    actual = criterion.weigh(np.concatenate([one.moments(one.actual) for one in criterion.group]))
    return _removable(criterion, point) <= ANGLE * size + ROUNDING * float(np.linalg.norm(actual))
