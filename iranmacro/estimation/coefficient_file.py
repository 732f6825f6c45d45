"""coefficients.csv and covariance.csv, read back."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd

from iranmacro.estimation.coefficients import model_names
from iranmacro.estimation.results import Estimates
from iranmacro.files import read_text
from iranmacro.language.model import Model

FORMAT = 1


def read_coefficients(path: Path, model: Model) -> tuple[pd.Series, pd.DataFrame | None]:
    rows = list(csv.DictReader(io.StringIO(read_text(path))))
    names = model_names(model, [row["coefficient"] for row in rows], str(path))
    values = pd.Series([float(row["estimate"]) for row in rows], names)
    return values, pd.DataFrame(np.diag([float(row["std_error"]) ** 2 for row in rows]), names, names)


def saved_tables(estimates: Estimates) -> dict[str, pd.DataFrame]:
    """The files that `read_coefficients` takes back. covariance.csv has a row for each pair estimated together."""
    pairs = [
        (block.names[i], block.names[j], block.covariance[i, j])
        for block in estimates._blocks
        for i, j in zip(*np.triu_indices(len(block.names)), strict=True)
    ]
    covariance = pd.DataFrame(pairs, columns=["coefficient", "other", "covariance"])
    return {
        "coefficients.csv": estimates.coefficients.assign(format=FORMAT),
        "covariance.csv": covariance.assign(format=FORMAT),
    }
