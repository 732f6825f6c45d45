"""The Gaussian likelihood of a solved model, by statsmodels' Kalman filter.

The state starts from its unconditional distribution, and the gain is never frozen.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import lapack

from iranmacro.dsge.solve import Solution, StationaryPart
from iranmacro.dsge.tape import Array
from iranmacro.errors import NoSolutionError, listing

_FREQUENCY = complex(math.cos(1), math.sin(1))  # any will do that is not seasonal
_SINGULAR = 1e-7


class KalmanFilter:
    """Holds the sample: quarters by observables, NaN where missing. `rows` places them among the variables.

    The first `presample` quarters inform the filter but do not count in the likelihood.
    """

    def __init__(self, sample: Array, rows: Sequence[int], names: Sequence[str], presample: int = 0) -> None:
        self.sample = np.array(sample, dtype=float, order="C")
        self.rows = np.array(rows)
        self.names = list(names)
        self.presample = presample
        self._filters: dict[tuple[int, ...], Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_filters": {}}

    def log_likelihood(self, solution: Solution, means: Array, noise: Array) -> float:
        """`means` and `noise` hold every variable's steady state and measurement-error size."""
        part, noise = solution.stationary_part(), noise[self.rows]
        self._check(part, noise)
        # The filter's state is the model's, followed by the observables that are not in it already.
        count = len(part.own)
        held = solution.states.tolist() if count == len(solution.states) else []
        extra = [row for row in self.rows.tolist() if row not in held]
        places = tuple(
            held.index(row) if row in held else count + extra.index(row) for row in self.rows.tolist()
        )
        loading = np.vstack([part.own, part.loading[extra]])
        impact = np.vstack([part.own_impact, part.impact[extra]])
        size, fresh = len(loading), impact @ impact.T
        kalman = self._filter(size, places)
        kalman["transition"] = np.hstack([loading, np.zeros((size, len(extra)))])
        kalman["state_cov"] = fresh
        kalman["obs_intercept"] = means[self.rows]
        kalman["obs_cov"] = np.diag(noise**2)
        kalman.initialize_known(np.zeros(size), loading @ part.state_covariance() @ loading.T + fresh)
        value = float(kalman.loglike())
        if not math.isfinite(value):
            raise NoSolutionError("The likelihood is not a finite number. Check the units of the data.")
        return value

    def _filter(self, size: int, places: tuple[int, ...]) -> Any:
        from statsmodels.tsa.statespace import kalman_filter

        if (key := (size, *places)) not in self._filters:
            kalman = self._filters[key] = kalman_filter.KalmanFilter(
                len(places),
                size,
                loglikelihood_burn=self.presample,
                tolerance=0,
                # The default drops a lone observation whose variance is merely small.
                inversion_method=kalman_filter.SOLVE_CHOLESKY,
            )
            kalman.bind(self.sample)
            kalman["design"], kalman["selection"] = np.eye(size)[list(places)], np.eye(size)
        return self._filters[key]

    def _check(self, part: StationaryPart, noise: Array) -> None:
        """statsmodels passes over an observation that the others imply, and would return a number."""
        if not (stationary := part.stationary[self.rows]).all():
            raise NoSolutionError(
                f"The model gives {listing(np.array(self.names)[~stationary].tolist())} a unit root, so there is "
                "no distribution to start the filter from. Observe growth rates instead."
            )
        transfer = np.hstack([part.impact[self.rows], np.diag(noise)])
        if not _implied(transfer).any():
            return  # the shocks tell the observables apart on impact, whatever they do later
        carried = np.linalg.solve(_FREQUENCY * np.eye(len(part.own)) - part.own, part.own_impact)
        later = np.pad(part.loading[self.rows] @ carried, [(0, 0), (0, len(noise))])
        if (implied := _implied(transfer + later)).any():
            raise NoSolutionError(
                f"The likelihood is singular: in the model, {self.names[implied.argmax()]} is constant or follows "
                "exactly from the other observables. Drop one with --observables, or add a shock or a "
                "measurement error."
            )


def _implied(rows: np.ndarray) -> np.ndarray:
    """Which rows are zero, or combinations of those above them."""
    sizes = np.abs(rows).max(axis=1)
    own_part = np.abs(lapack.zgeqrf(rows.T)[0].diagonal())
    return own_part <= _SINGULAR * np.maximum(sizes, _SINGULAR * sizes.max())
