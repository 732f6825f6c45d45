"""The peak of a log density, and its curvature there."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from iranmacro.dsge.tape import Array

Density = Callable[[Array], float]

_ROUNDS = 12
_GAIN = 1e-4  # a fresh search that gains less than this has found nothing new
_WIDEST = 2.0  # standard deviation given to a direction in which the density is flat


class Peak(NamedTuple):
    position: Array
    height: float
    settled: bool


def climb(density: Density, start: Array) -> Peak:
    """BFGS, restarted until it gains no more. `density` must be finite at `start`, and may be -inf elsewhere."""
    position, height = start, density(start)
    for _ in range(_ROUNDS):
        before = height
        position, height = _bfgs(density, position, height)
        if height - before < _GAIN:
            return Peak(position, height, True)
    return Peak(position, height, False)


def _bfgs(density: Density, start: Array, floor: float) -> tuple[Array, float]:
    # In units of each coordinate's own width, BFGS's first guess at the curvature is about right.
    widths, best = _widths(density, start, floor), (start, floor)

    def depth(steps: Array) -> tuple[float, Array]:
        nonlocal best
        position = start + widths * steps
        if not math.isfinite(height := density(position)):
            # A finite wall, so that the line search steps back from it.
            return 1 + float(np.abs(steps).sum()), np.zeros(len(steps))
        if height > best[1]:
            best = position, height
        return floor - height, -_slopes(density, position, height, 1e-5 * widths) * widths

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        minimize(depth, np.zeros(len(start)), jac=True, method="BFGS", options={"gtol": 1e-3, "maxiter": 60})
    return best


def _slopes(density: Density, position: Array, height: float, steps: Array) -> Array:
    """Forward differences. At the edge of the determinate region, a slope that leads out of it counts as flat."""
    slopes = np.zeros(len(position))
    for i, step in enumerate(np.diag(steps)):
        if math.isfinite(ahead := density(position + step)):
            slopes[i] = (ahead - height) / steps[i]
        elif math.isfinite(behind := density(position - step)):
            slopes[i] = min(0.0, (height - behind) / steps[i])
    return slopes


def _widths(density: Density, position: Array, height: float) -> Array:
    """How far each coordinate can move, alone, before the density bends by about a half."""
    bends = [
        2 * height - density(position + step) - density(position - step)
        for step in 1e-3 * np.eye(len(position))
    ]
    return 1 / np.sqrt(np.nan_to_num(np.abs(bends) / 1e-6, posinf=1e4).clip(1 / _WIDEST**2))


def curvature(density: Density, peak: Peak) -> Array:
    """Minus the Hessian, by central differences; not finite where a step leaves the density's support."""
    position, height, _ = peak
    sizes = 0.02 * _widths(density, position, height)
    steps = np.diag(sizes)

    def bend(step: Array) -> float:
        return 2 * height - density(position + step) - density(position - step)

    bends = [bend(step) for step in steps]
    matrix = np.diag(bends)
    for i, j in zip(*np.tril_indices(len(position), -1), strict=True):
        matrix[i, j] = matrix[j, i] = (bend(steps[i] + steps[j]) - bends[i] - bends[j]) / 2
    return matrix / sizes[:, None] / sizes


def proposal_root(density: Density, peak: Peak) -> Array:
    """A square root of the covariance of the normal that fits the peak, mended where none does."""
    matrix = curvature(density, peak)
    fallback = np.diag(_widths(density, peak.position, peak.height) ** -2)
    values, vectors = np.linalg.eigh(np.where(np.isfinite(matrix), matrix, fallback))
    return np.linalg.cholesky(vectors / np.abs(values).clip(1 / _WIDEST**2) @ vectors.T)
