"""Running everything that a model's report prints, and comparing."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from iranmacro.analysis.evaluation import Evaluation, evaluate
from iranmacro.analysis.reproduction import tables
from iranmacro.analysis.reproduction.arithmetic import arithmetic
from iranmacro.analysis.reproduction.closures import closure_table
from iranmacro.analysis.reproduction.origin import measured, same_data, with_marks_restored
from iranmacro.analysis.reproduction.printed import Printed, load_printed
from iranmacro.analysis.reproduction.verdicts import Table, same_sign, with_gaps
from iranmacro.analysis.shocks import ShockResults, shock
from iranmacro.analysis.structure import structure
from iranmacro.data.databank import Databank
from iranmacro.data.load import DataLike, model_data
from iranmacro.data.workfile import Workfile
from iranmacro.errors import InputError, NoSolutionError, Problems
from iranmacro.estimation.estimate import estimate
from iranmacro.estimation.results import Estimates
from iranmacro.language.load import ModelLike, load_model
from iranmacro.language.model import Model


@dataclass(frozen=True, eq=False)
class Reproduction:
    """`tables` holds each printed table by name, and `verdicts` and `headline` sum them up.

    `arithmetic` checks the print against itself. `closures` has each mean response under every closure.
    `failures` says what did not solve. `reconstructed` is the share of the data that is.
    """

    model: Model
    databank: Databank
    reconstructed: float
    own_data: bool
    printed: Printed
    tables: dict[str, Table]
    arithmetic: pd.DataFrame
    closures: pd.DataFrame
    failures: pd.DataFrame
    estimates: Estimates
    evaluation: Evaluation
    shocks: dict[str, ShockResults]

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{count} {name}" for name, count in self.verdicts["verdict"].value_counts().items()
        )
        return f"<Reproduction of {self.model.name}: {counts}>"

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        rows = [
            (name, table.verdict, len(table.figures), table.judged, table.within, table.why)
            for name, table in self.tables.items()
        ]
        return pd.DataFrame(rows, columns=["table", "verdict", "figures", "judged", "within", "reason"])

    @cached_property
    def headline(self) -> pd.DataFrame:
        """`count` out of `total`, for right_sign, close, robust and windows."""
        shocks = pd.concat(table.figures for table in self.tables.values() if table.kind == "shock")
        sizeable = shocks["printed"].abs() >= self.printed.rules["shocks"]["sizeable"]
        means = shocks[sizeable & (shocks["period"] == tables.MEAN)]
        solved = self.evaluation.windows["solved"]
        rows = [
            ("right_sign", same_sign(means).sum(), len(means)),
            ("close", means["within"].sum(), len(means)),
            ("robust", self.closures["holds"].isin(["sign", "size"]).sum(), len(means)),
            ("windows", solved.sum(), len(solved)),
        ]
        return pd.DataFrame(rows, columns=["measure", "count", "total"]).set_index("measure")


def reproduce(model: ModelLike = "bidabad", data: DataLike | None = None) -> Reproduction:
    """Compare with the tables that published/tables.toml lists, by the rules that it states.

    Coefficients and fits are estimated afresh. Evaluation and shocks use the printed coefficients.
    """
    model = load_model(model)
    printed = load_printed(model)
    closure = printed.rules["closure"]
    databank, own_data = _data(model, data)
    share = databank.reconstructed_share(measured(model))
    reconstructed = share > 0

    estimates = estimate(model, databank, degrees="system")
    horizons = printed.wide("evaluation").index.unique("horizon").tolist()
    evaluation = evaluate(model, databank, horizons=horizons, coefficients="published", closure=closure)
    unsolved = evaluation.windows[~evaluation.windows["solved"]]
    failures = [
        (f"evaluation_{row.horizon:02d}", closure, row.start, row.reason) for row in unsolved.itertuples()
    ]
    shocks: dict[str, ShockResults] = {}
    responses = {}
    for name in model.spec.closures:
        results, failed = _shocks(model, databank, name)
        failures += [(f"shock_{number:02d}", name, None, reason) for number, reason in failed.items()]
        responses[name] = tables.NO_RESPONSES if results is None else results.responses
        shocks |= {} if results is None else {name: results}

    observations = _observations(model, databank)
    compared = [
        tables.structure_table(printed, _counts(model, closure) | {"observations": observations.sum()}),
        tables.coefficient_table(printed, estimates.coefficients, reconstructed),
        tables.fit_table(printed, estimates.fit, reconstructed),
        *tables.evaluation_tables(printed, evaluation.statistics, set(unsolved["horizon"]), reconstructed),
        *tables.shock_tables(printed, responses[closure], reconstructed),
    ]
    return Reproduction(
        model,
        databank,
        share,
        own_data,
        printed,
        {table.name: table for table in compared},
        with_gaps(arithmetic(model, printed, observations)),
        closure_table(printed, responses),
        pd.DataFrame(failures, columns=["table", "closure", "start", "reason"]),
        estimates,
        evaluation,
        shocks,
    )


def _data(model: Model, data: DataLike | None) -> tuple[Databank, bool]:
    """The databank, complete over the printed sample, and whether it is the model's own."""
    databank = model_data(model, data)
    workfile = Workfile(model, databank)
    if model.spec.sample is None:
        raise InputError(f"{model.spec.path}: give the `sample` of the printed tables.")
    first, last = (workfile.position(period) for period in model.spec.sample)
    if workfile.freq != "Y" or first < 0 or last >= len(workfile.periods):
        raise InputError(
            f"The printed tables need annual data for {'-'.join(model.spec.sample)}, and {databank.source} covers "
            f"{databank.span}. `iranmacro data template` writes a sheet to fill in."
        )
    # A series' first year is needed only where an equation uses it; the estimator and solver say where.
    problems = Problems()
    problems.add(*workfile.holes(dict.fromkeys(model.spelling.values(), range(first + 1, last + 1))))
    problems.raise_any()
    if not model.spec.data:
        return databank, False
    own = model_data(model)
    return with_marks_restored(databank, own), same_data(databank, own)


def _shocks(model: Model, databank: Databank, closure: str) -> tuple[ShockResults | None, dict[int, str]]:
    """The shocks that solve under a closure, and why each of the others does not."""
    try:
        return shock(model, databank, coefficients="published", closure=closure), {}
    except NoSolutionError:
        pass
    solved, failed = [], {}
    for number in range(1, len(model.spec.raw["shocks"]) + 1):
        try:
            solved.append(shock(model, databank, coefficients="published", closure=closure, only=[number]))
        except NoSolutionError as error:
            failed[number] = str(error)
    if not solved:
        return None, failed
    responses = pd.concat([one.responses for one in solved], ignore_index=True)
    names = {number: name for one in solved for number, name in one.names.items()}
    return replace(solved[0], responses=responses, names=names), failed


def _counts(model: Model, closure: str) -> dict[str, int]:
    shape = structure(model, closure=closure)
    loop = shape.blocks["kind"] == "simultaneous"
    sizes, started = shape.blocks["equations"], loop.cummax()
    blocks = {"before": sizes[~started], "simultaneous": sizes[loop], "after": sizes[started & ~loop]}
    return shape.sizes | {name: int(part.sum()) for name, part in blocks.items()}


def _observations(model: Model, databank: Databank) -> pd.Series:
    """Of each behavioural equation: the years of the sample, less those that its lags use up."""
    years = len(Workfile(model, databank).sample())
    return pd.Series({one.variable: years + min(x.shift for x in one.variables) for one in model.behavioural})
