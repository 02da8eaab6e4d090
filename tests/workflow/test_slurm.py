"""The Slurm profile on a real one-node cluster."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from kills import calls, write_study
from runs import ROD, rbdo, summary
from studies import ROOT, write

CLUSTER = Path(__file__).with_name("slurm-local")
ON_SLURM = (
    *("--", "--profile", ROOT / "workflow" / "profiles" / "slurm"),
    *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 1),
    *("--seconds-between-status-checks", 1),
)
STUDIES = ("study.yaml", "sampled.yaml")


@pytest.fixture
def environment():
    if not shutil.which("slurmctld", path=os.defpath + ":/usr/sbin"):
        pytest.skip("Slurm is not installed: apt-get install slurm-wlm munge")
    started = subprocess.run(["bash", CLUSTER, "start"], capture_output=True, text=True)
    if started.returncode:
        pytest.skip(f"The one-node Slurm cannot start here: {started.stderr.strip()}")
    given = dict(word.split("=", 1) for word in shlex.split(started.stdout)[1:])
    environment = os.environ | given | {"PATH": given["PATH"].replace("$PATH", os.environ["PATH"])}
    yield environment
    subprocess.run(["bash", CLUSTER, "stop"], env=environment, check=True)


def test_results_on_slurm_equal_the_local_ones(tmp_path, environment):
    here, there = tmp_path / "here", tmp_path / "there"
    for folder in (here, there):
        folder.mkdir()
        write_study(folder, 0.25, "  parallel: 2\nmethods: [pma]\nverification: none")
        write(folder, ROD + "methods: [pma]\nverification: 1.2e7", "sampled.yaml")
    rbdo(here, "run", *STUDIES)
    rbdo(there, "run", *STUDIES, *ON_SLURM, env=environment, timeout=400)
    for study in ("study", "sampled"):
        assert summary(there, study)["results"] == summary(here, study)["results"]
    assert sorted(calls(there)) == sorted(calls(here))
    queue = ["squeue", "--noheader", "--states=all", "--format=%T"]
    states = subprocess.check_output(queue, env=environment, text=True).split()
    # Two designs, two lots of evidence, and for the samples: prepare, both shards as one, verify.
    assert states == ["COMPLETED"] * 7
