"""From whatever names some data to a Databank."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from iranmacro import bundled
from iranmacro.data.databank import Databank
from iranmacro.errors import InputError
from iranmacro.files import read_text
from iranmacro.language.model import Model

DataLike: TypeAlias = Databank | pd.DataFrame | str | Path | Sequence[str | Path]


def load_data(data: DataLike) -> Databank:
    """A databank from a frame, a file or several files."""
    import io

    if isinstance(data, Databank):
        return data
    if isinstance(data, pd.DataFrame):
        return Databank.from_frame(data)
    path = Path(data if isinstance(data, str | Path) else data[0])
    frame = pd.read_csv(io.StringIO(read_text(path)), index_col=0, float_precision="round_trip")
    marks = path.with_name("provenance.csv")
    provenance = None
    if path.name == "databank.csv" and marks.exists():
        provenance = pd.read_csv(io.StringIO(read_text(marks)), index_col=0)
    return Databank.from_frame(frame, provenance, bundled.display_path(path))


def model_data(model: Model, data: DataLike | None = None) -> Databank:
    """The data given, or else the model's own."""
    if data is not None and not (isinstance(data, list | tuple) and not data):
        return load_data(data)
    if model.spec.data is None:
        raise InputError(
            f"The model {model.name} has no data of its own. "
            + (
                model.spec.data_help
                or "Give --data FILE; `iranmacro data template` lists the series it needs."
            )
        )
    return load_data(model.spec.data)
