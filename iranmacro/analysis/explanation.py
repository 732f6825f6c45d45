"""Why a variable moved: by the terms of its equation, and by the changes that the model takes as given.

Both splits walk from one situation to the other in small moves, one cause at a time, forwards and
backwards in turn, and credit each move's effect to its cause. The parts therefore sum to the whole, and
causes that interact share the interaction evenly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from iranmacro.analysis.basis import Basis, set_up, tracking
from iranmacro.analysis.scenario import endogenous_name
from iranmacro.analysis.shocks import choose_shocks, control_and_shocked
from iranmacro.data.load import DataLike, model_data
from iranmacro.data.periods import PeriodLike
from iranmacro.data.workfile import Array, Workfile
from iranmacro.errors import InputError, NoSolutionError
from iranmacro.estimation.coefficients import CoefficientsLike
from iranmacro.language.evaluate import evaluate
from iranmacro.language.expand import expand
from iranmacro.language.expr import Coef, Expr, Var, lag, mul, sub, terms, variables
from iranmacro.language.invert import invert
from iranmacro.language.load import ModelLike, load_model
from iranmacro.language.printer import to_text
from iranmacro.solver.problem import Problem
from iranmacro.solver.solve import Stepper
from iranmacro.solver.system import slot_for

ROUNDS = 8
_LANES = 250
_HISTORY = "earlier history"


@dataclass(frozen=True, eq=False)
class Explanation:
    """The `contribution` column of `terms`, and that of `sources`, each sum to `after - before`."""

    variable: str
    before: float
    after: float
    periods: tuple[pd.Period, pd.Period]
    shock: str  # '' when two periods are compared
    traced_periods: int
    terms: pd.DataFrame
    sources: pd.DataFrame
    basis: Basis


def explain(
    variable: str,
    model: ModelLike = "bidabad",
    data: DataLike | None = None,
    *,
    start: PeriodLike | None = None,
    end: PeriodLike | None = None,
    changes: Sequence[str] | None = None,
    add: Sequence[str] | None = None,
    scenario: str | Path | None = None,
    shock: int | None = None,
    depth: int = 3,
    coefficients: CoefficientsLike = None,
    method: str = "ols",
    closure: str | None = None,
    solver: str | None = None,
    track: bool = True,
) -> Explanation:
    """Explain the move from period `start` to period `end` (by default the last two).

    Causes are traced through `depth` periods; what came before those is 'earlier history'. Given
    `changes`, `add`, a `scenario` or the number of a `shock`, explain instead the gap in `end` between
    the shocked and the control solution.
    """
    model = load_model(model)
    databank = model_data(model, data)
    packages = {}
    if changes or add or scenario or shock is not None:
        only = None if shock is None else [shock]
        packages, start, end = choose_shocks(
            Workfile(model, databank), changes, add, scenario, only=only, start=start, end=end
        )
        if len(packages) > 1:
            raise InputError(f"The scenario has {len(packages)} shocks. Choose one with --shock.")
    basis, problem = set_up(
        model,
        databank,
        start=start if packages else None,
        end=end,
        coefficients=coefficients,
        method=method,
        closure=closure,
        solver=solver,
        determinate=True,
    )
    name = endogenous_name(basis.model, variable, "be explained")
    if packages:
        first, shocked = control_and_shocked(problem, packages, track=track)
        (second,) = shocked.values()
        if second.holds:
            raise InputError("explain cannot split a scenario that holds variables. Remove its `hold`.")
    else:
        first, second = _two_periods(problem, start, depth, track)

    sources, ends = _by_source(first, second, name)
    before, after = (float(frame[first.system.program.slots[Var(name)]]) for frame in ends)
    return Explanation(
        name,
        before,
        after,
        (first.workfile.periods[first.rows[-1]], second.workfile.periods[second.rows[-1]]),
        "; ".join(package.name for package in packages.values()),
        len(first.rows),
        _with_shares(_by_term(first, name, ends), after - before),
        _with_shares(sources, after - before),
        basis,
    )


def _two_periods(
    problem: Problem, start: PeriodLike | None, depth: int, track: bool
) -> tuple[Problem, Problem]:
    """Two runs of equal length, one ending in each period."""
    workfile, rows = problem.workfile, problem.rows
    earlier = rows[-1] - 1 if start is None else workfile.position(start)
    if not rows.start <= earlier < rows[-1] or depth < 1:
        raise InputError(
            f"Give two periods, --from before --to, no earlier than {workfile.period_name(rows.start)}; and a "
            "--depth of at least 1."
        )
    length = min(depth, earlier - rows.start + 1)
    if not track:
        raise InputError(
            "Two periods are compared in the data, so tracking must stay on. --no-track is for shocks."
        )
    first, second = (
        tracking(replace(problem, rows=range(last + 1 - length, last + 1))) for last in (earlier, rows[-1])
    )
    return first, second


def _walk(count: int) -> tuple[Array, Array]:
    """The points visited (each cause's share of its change) and which cause each move belongs to."""
    order = np.arange(count)
    moved = np.concatenate([order[::-1] if turn % 2 else order for turn in range(ROUNDS)])
    points = np.zeros((len(moved) + 1, count))
    points[np.arange(len(moved)) + 1, moved] = 1 / ROUNDS
    return points.cumsum(axis=0), moved


def _credit(values: Array, moved: Array, count: int) -> Array:
    return np.bincount(moved.astype(int), np.diff(values), count).astype(float)


def _by_source(first: Problem, second: Problem, name: str) -> tuple[pd.DataFrame, Array]:
    """Contributions of each given series and residual, and the last frame of each of the two runs."""
    system, start, stop = first.system, first.inputs(), second.inputs()
    owners = [(_HISTORY, "history")] * len(system.lags)
    owners += [(x.name, "exogenous") for x in system.exogenous] + [(x, "add factor") for x in system.names]
    change = np.nan_to_num(stop - start)
    differs = (change[:, : len(owners)] != 0).any(axis=0)
    differs[: len(system.lags)] = change[0, : len(system.lags)] != 0
    causes = list(dict.fromkeys(owner for owner, moves in zip(owners, differs, strict=True) if moves))
    index = {cause: i for i, cause in enumerate(causes)}
    points, moved = _walk(len(causes))
    # Columns with no cause of their own, such as the starting guesses, follow the walk as a whole.
    points = np.column_stack([points, np.linspace(0, 1, len(points))])
    follows = [index.get(owner, -1) for owner in owners] + [-1] * (start.shape[1] - len(owners))

    frames = []
    for lanes in np.array_split(points, -(-len(points) // _LANES)):
        stepper = Stepper(first, len(lanes), start)
        with np.errstate(all="ignore"):
            for row, moves in zip(start, change, strict=True):
                stepper.load(row + lanes[:, follows] * moves)
                stepper.solve()
                if stepper.first_failure:
                    raise NoSolutionError(
                        f"Between the two situations: {stepper.first_failure} A smaller --depth may help."
                    )
        frames.append((stepper.values[:, system.names.index(name)].copy(), stepper.frames[[0, -1]]))
    table = pd.DataFrame(causes, columns=["source", "kind"])
    table["contribution"] = _credit(np.concatenate([values for values, _ in frames]), moved, len(causes))
    # Identities' add factors are rounding error when the data satisfy them.
    tiny = table["contribution"].abs() <= 1e-9 * table["contribution"].abs().max()
    table = table[~tiny].sort_values("contribution", key=np.abs, ascending=False, kind="stable")
    return table.reset_index(drop=True), np.array([frames[0][1][0], frames[-1][1][1]])


def _by_term(problem: Problem, name: str, ends: Array) -> pd.DataFrame:
    equation, slots = problem.model.by_variable[name], problem.system.program.slots
    error = sub(equation.left, expand(equation.rhs))
    right: list[tuple[str, Expr]] = [(to_text(term), expand(term)) for term in terms(equation.rhs)]
    right += [(f"AR({order}) error", mul(rho, lag(error, order))) for order, rho in equation.ar]
    right.append(("add factor", slot_for("add", name)))
    added = [(series, Var(series)) for series in [equation.add_series] if series]
    right += [] if equation.add_shifts_variable else added
    left = [x for x in variables(equation.left) if x != Var(name)]
    parts = [
        *right,
        *((f"{to_text(x)} on the left", x) for x in left),
        *(added if equation.add_shifts_variable else []),
    ]

    def at_ends(leaf: Var | Coef) -> Array:
        return ends[:, slots[leaf]]

    values = np.array([np.broadcast_to(evaluate(expr, at_ends), 2) for _, expr in parts])
    points, moved = _walk(len(parts))
    path = values[:, 0] + points * (values[:, 1] - values[:, 0])
    known: dict[Expr, Array] = {x: path[:, len(right) + i] for i, x in enumerate(left)}
    known[slot_for("right")] = path[:, : len(right)].sum(axis=1)
    levels = evaluate(invert(equation.lhs, name, slot_for("right")), known.__getitem__)
    levels = levels + path[:, len(right) + len(left) :].sum(axis=1)
    table = pd.DataFrame(
        {"term": [label for label, _ in parts], "before": values[:, 0], "after": values[:, 1]}
    )
    table["contribution"] = _credit(levels, moved, len(parts))
    if not np.isfinite(levels).all():
        raise NoSolutionError(
            f"The left side of {name} is undefined between the two situations, so it cannot be split."
        )
    return table


def _with_shares(table: pd.DataFrame, whole: float) -> pd.DataFrame:
    return table.assign(share=100 * table["contribution"] / whole + 0.0 if whole else np.nan)
