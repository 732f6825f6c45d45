"""Multipliers, and the instrument paths that hit target paths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from iranmacro.analysis.basis import Basis, chosen_variables, set_up, solution_frame, split_names, tracking
from iranmacro.analysis.scenario import endogenous_name, exogenous_name
from iranmacro.analysis.shocks import shock_range
from iranmacro.data.load import DataLike, load_data, model_data
from iranmacro.data.periods import FREQUENCY_NAMES, PeriodLike, frequency
from iranmacro.data.workfile import Array, Workfile
from iranmacro.errors import InputError, NoSolutionError, Problems, listing
from iranmacro.estimation.coefficients import CoefficientsLike
from iranmacro.language.load import ModelLike, load_model
from iranmacro.notices import notify
from iranmacro.solver.problem import Problem
from iranmacro.solver.solve import solve

MOST_INSTRUMENT_VALUES = 2_000
HIT = 1e-10
_STEP = 1e-4  # of an instrument's size, each way
_TIGHT = 1e-14  # differences of solutions need more digits than solutions do
_NO_EFFECT = 1e-8
_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class Multipliers:
    """`table` has the change in a variable in `period` for one more unit of an instrument in `instrument_period`."""

    table: pd.DataFrame
    basis: Basis

    @property
    def impact(self) -> pd.DataFrame:
        """The first period's effects: a row for each variable and a column for each instrument."""
        first = self.table[self.table["period"] == self.table["period"].min()]
        return first.pivot_table("multiplier", "variable", "instrument", sort=False).rename_axis(columns=None)

    @property
    def interim(self) -> pd.DataFrame:
        """The whole matrix: (variable, period) by (instrument, instrument_period), zero above the diagonal."""
        rows, columns = ["variable", "period"], ["instrument", "instrument_period"]
        return self.table.pivot_table("multiplier", rows, columns, sort=False, fill_value=0.0)


@dataclass(frozen=True, eq=False)
class Targeting:
    """`instruments` are the paths found, `baseline` those in the data, and `solution` the model's at them."""

    instruments: pd.DataFrame
    baseline: pd.DataFrame
    targets: pd.DataFrame
    solution: pd.DataFrame
    multipliers: Multipliers
    basis: Basis


class _Policy:
    """The solution as a function of the instruments: one vector, instrument by instrument, period by period."""

    def __init__(self, problem: Problem, instruments: Sequence[str]) -> None:
        problems, names = Problems(), []
        for written in split_names(instruments):
            with problems:
                names.append(exogenous_name(problem.model, written))
        with problems:
            problem.inputs()
        problems.raise_any()
        self.names = list(dict.fromkeys(names))
        if not 0 < len(self.names) * len(problem.rows) <= MOST_INSTRUMENT_VALUES:
            raise InputError(
                f"Give --instrument: at least one, and at most {MOST_INSTRUMENT_VALUES:,} values in all."
            )
        self.problem = replace(problem, tolerance=_TIGHT)
        self.rows = slice(problem.rows.start, problem.rows.stop)
        self.periods = problem.workfile.periods[self.rows]
        table = np.array([problem.workfile[name] for name in self.names])
        self.start = np.nan_to_num(table[:, self.rows]).ravel()
        self.size = np.repeat(_size(table[:, self.rows], table), len(self.periods))

    def solution(self, values: Array) -> Array:
        series = {name: np.array(self.problem.workfile[name]) for name in self.names}
        for path, new in zip(series.values(), values.reshape(len(series), -1), strict=True):
            path[self.rows] = new
        return solve(replace(self.problem, workfile=self.problem.workfile.with_series(series)))

    def slopes(self, values: Array, columns: list[int]) -> Array:
        """Central differences: period by variable by instrument value."""
        steps = _STEP * np.where(np.abs(values) > 1e-3 * self.size, np.abs(values), self.size)
        found = []
        for i, step in enumerate(steps):
            move = step * (np.arange(len(steps)) == i)
            found.append(
                (self.solution(values + move) - self.solution(values - move))[:, columns] / (2 * step)
            )
        return np.stack(found, axis=-1)

    def frame(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values.reshape(len(self.names), -1).T, self.periods, self.names)

    def multipliers(self, values: Array, variables: Sequence[str], basis: Basis) -> Multipliers:
        slopes = self.slopes(values, [basis.model.endogenous.index(name) for name in variables])
        levels = {
            "variable": variables,
            "period": self.periods,
            "instrument": self.names,
            "instrument_period": self.periods,
        }
        table = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
        table["lag"] = table["period"].array.asi8 - table["instrument_period"].array.asi8
        table["multiplier"] = slopes.transpose(1, 0, 2).ravel()
        return Multipliers(
            table[(table["lag"] >= 0) | (table["multiplier"] != 0)].reset_index(drop=True), basis
        )


def _size(*tables: Array) -> Array:
    """Each row's largest magnitude, in the first table where it is not zero; else 1."""
    size = np.ones(len(tables[0]))
    for table in tables[::-1]:
        largest = np.abs(np.nan_to_num(table)).max(axis=1)
        size = np.where(largest > 0, largest, size)
    return size


def multipliers(
    model: ModelLike = "bidabad",
    data: DataLike | None = None,
    *,
    instruments: Sequence[str],
    variables: Sequence[str] | None = None,
    start: PeriodLike | None = None,
    end: PeriodLike | None = None,
    coefficients: CoefficientsLike = None,
    method: str = "ols",
    closure: str | None = None,
    solver: str | None = None,
    track: bool = True,
) -> Multipliers:
    """Impact and interim multipliers around the control solution, which tracks the data unless told not to."""
    model = load_model(model)
    databank = model_data(model, data)
    start, end = shock_range(Workfile(model, databank), [], start, end)
    basis, problem = set_up(
        model,
        databank,
        start=start,
        end=end,
        coefficients=coefficients,
        method=method,
        closure=closure,
        solver=solver,
        determinate=True,
    )
    policy = _Policy(tracking(problem) if track else problem, instruments)
    return policy.multipliers(policy.start, chosen_variables(basis, variables), basis)


def target(
    model: ModelLike = "bidabad",
    data: DataLike | None = None,
    *,
    targets: DataLike | Mapping[str, Sequence[float]],
    instruments: Sequence[str],
    start: PeriodLike | None = None,
    end: PeriodLike | None = None,
    coefficients: CoefficientsLike = None,
    method: str = "ols",
    closure: str | None = None,
    solver: str | None = None,
    track: bool = False,
) -> Targeting:
    """The instrument paths at which the dynamic solution equals `targets`, by Newton's method over all periods.

    `targets` is a table by period, blank where there is no target, or lists of values that run from
    `start` (or up to `end`, or to the end of the data). NoSolutionError says why no path exists.
    """
    model = load_model(model)
    databank = model_data(model, data)
    wanted = _target_table(targets, Workfile(model, databank), start, end)
    start, end = wanted.index[0] if start is None else start, wanted.index[-1] if end is None else end
    basis, problem = set_up(
        model,
        databank,
        start=start,
        end=end,
        coefficients=coefficients,
        method=method,
        closure=closure,
        solver=solver,
        determinate=True,
    )
    problems, names = Problems(), []
    for written in wanted.columns:
        with problems:
            names.append(endogenous_name(basis.model, written, "be a target"))
    with problems:
        policy = _Policy(tracking(problem) if track else problem, instruments)
    problems.raise_any()
    if len(set(names)) < len(names) or not wanted.index.isin(policy.periods).all():
        raise InputError("Give each target once, and only for periods between --from and --to.")
    wanted = wanted.set_axis(names, axis=1).reindex(policy.periods)
    values = _search(policy, wanted)
    solution = solution_frame(problem, policy.solution(values))
    found = policy.multipliers(values, names, basis)
    return Targeting(policy.frame(values), policy.frame(policy.start), wanted, solution, found, basis)


def _target_table(
    targets: DataLike | Mapping[str, Sequence[float]],
    workfile: Workfile,
    start: PeriodLike | None,
    end: PeriodLike | None,
) -> pd.DataFrame:
    if isinstance(targets, Mapping):
        count = max(map(len, targets.values()), default=0)
        last = workfile.sample()[-1] if end is None else workfile.position(end, last=True)
        first = last - count + 1 if start is None else workfile.position(start)
        count = last - first + 1 if count == 1 and end is not None else count
        if any(len(path) not in (1, count) for path in targets.values()):
            raise InputError(f"Each target needs one value, or one for each of the {count} periods.")
        periods = pd.period_range(workfile.periods[0] + first, periods=max(count, 0), name="period")
        table = pd.DataFrame(
            {name: np.resize(np.array(path, float), len(periods)) for name, path in targets.items()}, periods
        )
    else:
        table = load_data(targets).values
        if frequency(table.index) != workfile.freq:
            raise InputError(f"The targets must be {FREQUENCY_NAMES[workfile.freq]}, like the data.")
    if (table := table.dropna(how="all")).empty or np.isinf(table.to_numpy()).any():
        raise InputError(
            "Give at least one finite target, such as --target 'x=72,78,85', or a file with --targets."
        )
    return table


def _search(policy: _Policy, wanted: pd.DataFrame) -> Array:
    columns = [policy.problem.model.endogenous.index(name) for name in wanted.columns]
    goal, values = wanted.to_numpy(), policy.start
    given, baseline = np.isfinite(goal), policy.solution(values)[:, columns]
    scale = np.broadcast_to(_size(np.vstack([goal, baseline]).T), goal.shape)[given]
    labels = [
        f"{wanted.columns[j]} in {policy.problem.workfile.period_name(policy.problem.rows[t])}"
        for t, j in np.argwhere(given)
    ]

    def misses(trial: Array) -> Array:
        return np.asarray((goal - policy.solution(trial)[:, columns])[given] / scale)

    miss, obstacle = misses(values), ""
    for _ in range(_ITERATIONS):
        if np.abs(miss).max() <= 100 * _TIGHT:
            break
        try:
            effects = policy.slopes(values, columns)[given] * policy.size / scale[:, None]
        except NoSolutionError as error:
            obstacle = str(error)
            break
        left, strength, right = np.linalg.svd(effects, full_matrices=False)
        usable = strength > _NO_EFFECT * max(strength[0], 1e-2)
        step = policy.size * (right[usable].T @ (left[:, usable].T @ miss / strength[usable]))
        for _ in range(30):
            try:
                if np.linalg.norm(nearer := misses(values + step)) < (1 - 1e-6) * np.linalg.norm(miss):
                    break
            except NoSolutionError as error:
                obstacle = str(error)
            step /= 2
        else:
            if np.abs(miss).max() > HIT and usable.sum() < len(miss):
                raise NoSolutionError(_unreachable(policy, labels, effects, miss))
            break
        values, miss = values + step, nearer
    if np.abs(miss).max() > HIT:
        worst = int(np.abs(miss).argmax())
        raise NoSolutionError(
            f"No instrument path was found: the search stalled with {labels[worst]} still "
            f"{abs(miss * scale)[worst]:.4g} from its target of {goal[given][worst]:.6g}, which may be out of "
            f"the model's reach. {obstacle}".rstrip()
        )
    if len(values) > len(miss):
        notify(
            "there are more instrument values than targets, so many paths would do; this one stays near the data."
        )
    return values


def _unreachable(policy: _Policy, labels: list[str], effects: Array, miss: Array) -> str:
    instruments = listing(policy.names)
    missed = np.abs(miss) > max(HIT, 1e-6 * np.abs(miss).max())
    unmoved = [
        label
        for label, row, off in zip(labels, effects, missed, strict=True)
        if off and np.abs(row).max() < _NO_EFFECT
    ]
    if unmoved:
        return (
            f"No instrument path exists: {instruments} cannot move {listing(unmoved)}. Choose another instrument, or "
            "start earlier with --from if it acts with a lag."
        )
    if effects.shape[1] < len(labels):
        return (
            f"No instrument path exists: {effects.shape[1]} instrument value(s) cannot hit {len(labels)} targets. "
            "Give as many instruments as targets."
        )
    tied = [label for label, off in zip(labels, missed, strict=True) if off]
    return (
        f"No instrument path exists: {instruments} cannot move {listing(tied)} independently. Drop a target, "
        "or choose instruments that work through different channels."
    )
