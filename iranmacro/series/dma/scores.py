"""How good the forecasts were, and whether they beat the benchmark by more than chance."""

import numpy as np
import pandas as pd

BENCHMARK = "AR(1)"


def score_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and horizon, over the forecasts whose outcome is known.

    An error is actual less forecast, and MSFE = error variance + bias^2. The ratio and the test compare a
    method with the benchmark on the origins that both have.
    """
    known = forecasts.dropna(subset=["forecast", "actual"]).set_index("origin")
    known["error"] = known["actual"] - known["forecast"]
    benchmark = known[known["method"] == BENCHMARK]
    rows = []
    for (method, horizon), group in known.groupby(["method", "horizon"], sort=False):
        error, actual = group["error"], group["actual"]
        other = benchmark.loc[benchmark["horizon"] == horizon, "error"]
        mine, theirs = (side.to_numpy() ** 2 for side in error.align(other, join="inner"))
        statistic, p = diebold_mariano(mine - theirs, horizon)
        rows.append(
            {
                "method": method,
                "horizon": horizon,
                "forecasts": len(error),
                "mafe": error.abs().mean(),
                "msfe": (error**2).mean(),
                "mape": 100 * (error / actual).abs().mean() if (actual != 0).all() else np.nan,
                "bias": error.mean(),
                "error_variance": error.var(ddof=0),
                "log_predictive_likelihood": group["log_score"].sum(skipna=False),
                "msfe_ratio": mine.sum() / theirs.sum() if theirs.any() else np.nan,
                "dm": statistic,
                "dm_p": p,
            }
        )
    return pd.DataFrame(rows)


def diebold_mariano(loss_gap: np.ndarray, horizon: int) -> tuple[float, float]:
    """The statistic, with Harvey, Leybourne and Newbold's correction, and its two-sided p-value from t(n-1).

    The variance sums h-1 autocovariances, with Bartlett's weights if the plain sum is not positive.
    """
    from scipy.special import stdtr

    count = len(loss_gap)
    if count < 2 * horizon + 2 or np.ptp(loss_gap) == 0:
        return np.nan, np.nan
    centred = loss_gap - loss_gap.mean()
    covariances = np.array([centred[lag:] @ centred[: count - lag] for lag in range(horizon)]) / count
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        variance = 2 * covariances @ (1 - np.arange(horizon) / horizon) - covariances[0]
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    statistic = loss_gap.mean() * np.sqrt(correction * count / variance)
    return float(statistic), float(2 * stdtr(count - 1, -abs(statistic)))
