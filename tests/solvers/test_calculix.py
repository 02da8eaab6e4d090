"""The shipped example, with real CalculiX."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import gumbel_r, norm
from studies import ROOT, SHIPPED

from rbdo.models.command.model import CommandModel
from rbdo.study.reader import read_study

pytestmark = pytest.mark.skipif(
    not shutil.which("ccx"), reason="needs CalculiX: apt-get install calculix-ccx"
)


def test_the_calculix_example_agrees_with_beam_theory():
    study = read_study(SHIPPED / "calculix_cantilever.yaml").study
    model = CommandModel(study.model, study, None)
    given = {"width": 22.0, "height": 61.0, "P": 1234.0, "E": 205e3, "length": 1000.0}
    b, h, P, E, L = given.values()
    uz, frequency = model.evaluate(np.array([[given[name] for name in model.inputs]]))[0]
    # Shear and four elements make up the difference.
    assert uz == pytest.approx(-4 * P * L**3 / (E * b * h**3), rel=0.01)
    assert frequency == pytest.approx(0.5596 * b / L**2 * np.sqrt(E / 12 / 7.85e-9), rel=0.01)


def test_the_calculix_example_finds_the_optimum_of_beam_theory(tmp_path):
    for command in ("init calculix_cantilever", "run calculix_cantilever.yaml --cores 1"):
        arguments = [sys.executable, "-m", "rbdo", *command.split()]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        subprocess.run(arguments, cwd=tmp_path, env=environment, check=True)
    summary = json.loads((tmp_path / "results/calculix_cantilever/summary.json").read_text())
    design = summary["results"]["auto"]["design"]

    u = np.random.default_rng(0).standard_normal((2, 100_000))
    E, h = 210e3 * np.exp(0.04 * u[0] - 0.0008), design["height"] + 0.5 * u[1]
    largest_load = 6 * E * design["width"] * h**3 / 4e9
    scale = 150 * np.sqrt(6) / np.pi
    sagging = gumbel_r.sf(largest_load, 1000 - np.euler_gamma * scale, scale).mean()
    least_E = 12 * 7.85e-9 * (16e6 / 0.5596 / design["width"]) ** 2
    # The 0.3 % between CalculiX and beam theory is worth about this much of beta.
    assert norm.isf(sagging) == pytest.approx(3, abs=0.1)
    assert (np.log(210e3 / least_E) - 0.0008) / 0.04 == pytest.approx(3, abs=0.1)
