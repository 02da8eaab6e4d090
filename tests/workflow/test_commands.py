"""`rbdo check`, `evaluate` and `init`, in the checkout and from a wheel."""

import json
import os
import subprocess
import sys
import zipfile

import meshio
import pytest
from runs import ROD, rbdo, summary
from studies import ROOT, SHIPPED, write

from rbdo.cli import main
from rbdo.commands.init import example_names
from rbdo.study.reader import read_study


def test_evaluate_sets_variables_and_constants(tmp_path, capsys):
    study = write(tmp_path, ROD + "constants: {k: 1}\ndefine: {stress: k*S/A}")
    assert (
        main(["evaluate", str(study), "--set", "A=5", "--set=S=500", "--set", "k=2", "--json"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert (found["values"], found["limit_states"]) == ({"stress": 200}, {"breaking": 1000})
    assert main(["evaluate", str(study), "--set", "a=5"]) == 2
    assert "Did you mean 'A'" in capsys.readouterr().err


def test_what_a_model_prints_stays_out_of_the_json(tmp_path, capsys):
    write(tmp_path, "def f(A):\n    print('hello')\n    return {'unused': 2 * A}", "model.py")
    study = write(tmp_path, ROD + "model: {python: model.py:f}")
    assert main(["evaluate", str(study), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"] == {"unused": 16}


def test_evaluate_writes_fields_and_repeats_on_a_finer_mesh(tmp_path, capsys):
    plate, fields = SHIPPED / "plate_with_hole.yaml", tmp_path / "plate.vtu"
    assert main(["evaluate", str(plate), "--json", "--refine", "--vtu", str(fields)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert 0 < abs(found["refinement"]["displacement"]["change"]) < 0.005
    motion = (meshio.read(fields).point_data["displacement"] ** 2).sum(axis=1) ** 0.5
    assert motion.max() == pytest.approx(found["values"]["displacement"])
    assert main(["evaluate", str(plate), "--set", "h=-1"]) == 2
    assert "thickness" in capsys.readouterr().err


def test_check_prints_variables_groups_and_stages(capsys):
    assert main(["check", str(SHIPPED / "plate_with_hole.yaml")]) == 0
    shown = capsys.readouterr().out
    assert all(word in shown for word in ("normal, std 3", "bottom", "safety_factor/design"))


@pytest.mark.parametrize("example", example_names())
def test_an_example_stands_alone_and_overwrites_nothing(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    assert main(["init", example]) == 0
    study = tmp_path / f"{example}.yaml"
    assert f"{ROOT}/" not in json.dumps(read_study(study).study.as_data())
    study.write_text("my own work")
    assert main(["init", example]) == 2
    assert study.read_text() == "my own work"


def test_a_wheel_holds_all_that_a_run_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    installed = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    rbdo(tmp_path, "init", "slurm", **installed)
    rbdo(tmp_path, "init", "short_column", **installed)
    write(tmp_path, "extends: short_column.yaml\nmethods: [pma]\nverification: none")
    shown = rbdo(tmp_path, "run", "study.yaml", "--", "--verbose", **installed)
    assert str(tmp_path / "site" / "rbdo" / "_workflow") in shown
    assert summary(tmp_path)["results"]["pma"]["objective"] == pytest.approx(216.712, rel=1e-4)
