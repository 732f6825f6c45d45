"""A databank at a glance: chosen series and periods, and what they rest on."""

from collections.abc import Sequence

import pandas as pd

from iranmacro.data.databank import KINDS, Databank
from iranmacro.data.load import DataLike, load_data, model_data
from iranmacro.data.periods import PeriodLike, format_span
from iranmacro.data.workfile import Workfile
from iranmacro.errors import InputError, did_you_mean
from iranmacro.language.load import ModelLike, load_model
from iranmacro.script import name_key


def show_data(
    model: ModelLike = "bidabad",
    data: DataLike | None = None,
    *,
    series: Sequence[str] | None = None,
    start: PeriodLike | None = None,
    end: PeriodLike | None = None,
) -> Databank:
    """These series and periods of the data given, or else of the model's own."""
    model = load_model(model)
    databank = model_data(model, data)
    try:
        rows = Workfile(model, databank).rows(start, end)
    except InputError as error:
        raise InputError(
            *(text.replace(", or use `iranmacro forecast`", "") for text in error.problems)
        ) from None
    names = databank.values.columns.tolist()
    if series:
        spelling = {name_key(name): name for name in names}
        if lacking := [name for name in series if name_key(name) not in spelling]:
            raise InputError(
                *(
                    f"There is no series {name} in {databank.source}."
                    + (did_you_mean(name, names) or " With --out, coverage.csv lists them all.")
                    for name in lacking
                )
            )
        names = list(dict.fromkeys(spelling[name_key(name)] for name in series))
    marks = None if databank.marks is None else databank.marks[names].iloc[rows]
    return Databank(databank.values[names].iloc[rows], marks, databank.source)


def coverage(data: DataLike, calendar: str = "gregorian") -> pd.DataFrame:
    """For each series: the periods it spans, and how many of its cells are of each kind."""
    databank = load_data(data)
    marks, periods = databank.provenance.to_numpy(), databank.values.index
    filled = marks != ""
    spans = [
        format_span(periods[column.argmax()], periods[-1 - column[::-1].argmax()], calendar)
        if column.any()
        else ""
        for column in filled.T
    ]
    counts = {kind: (marks == kind).sum(axis=0) for kind in KINDS} | {"missing": (~filled).sum(axis=0)}
    return pd.DataFrame({"periods": spans, **counts}, pd.Index(databank.values.columns, name="series"))


def provenance_summary(data: DataLike) -> pd.DataFrame:
    """For each kind of cell: their number, their share, and the series that hold any."""
    counts = coverage(data).drop(columns="periods")
    table = pd.DataFrame(
        {
            "cells": counts.sum(),
            "percent": 100 * counts.sum() / counts.to_numpy().sum(),
            "series": (counts > 0).sum(),
        }
    )
    return table[table["cells"] > 0].rename_axis("kind")
