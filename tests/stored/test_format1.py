"""Made-up files in format 1 must open in every later release. Never regenerate them: add a migration."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import iranmacro

STORED = Path(__file__).parent / "format1"
MODEL = STORED / "model.txt"


def test_model_databank_and_coefficients():
    assert iranmacro.load_model(MODEL).label("y").label == "Output"
    assert iranmacro.load_data(STORED / "databank.csv").provenance["x"].iloc[-1] == "reconstructed"
    # The stored line is y = 1 + 2x, and the dummy adds 1 in 2002.
    np.testing.assert_allclose(iranmacro.simulate(MODEL).solution, [[5, 8], [8, 16], [9, 25]])


def test_scenario():
    assert iranmacro.shock(MODEL, scenario=STORED / "scenario.toml").responses[
        "difference"
    ].tolist() == pytest.approx([0.8, 0.8])


def test_draws_resume(cli):
    Path("out").mkdir()
    shutil.copy(STORED / "chains.npz", "out")
    options = ["--data", STORED / "ar.csv", "--draws", 120, "--burn-in", 100, "--jobs", 1, "--out", "out"]
    assert cli("dsge", "estimate", STORED / "ar.mod", *options, "--resume").status == 0
    assert len(pd.read_csv("out/draws.csv")) == 240
    with np.load(STORED / "chains.npz") as before, np.load("out/chains.npz") as after:
        np.testing.assert_array_equal(after["chain1"][:100], before["chain1"])
