"""What a released version stored still opens. Add a folder for each new format; change none."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from rbdo.errors import RunError
from rbdo.planning.model_files import cache_name, model_hashes
from rbdo.report.console import summary_text
from rbdo.stages.index import index
from rbdo.storage.cache import Cache
from rbdo.storage.files import read_json
from rbdo.study.reader import read_study

by_format = pytest.mark.parametrize("folder", sorted(Path(__file__).parent.glob("format_*")))


@by_format
def test_the_study_still_finds_every_cached_evaluation(folder):
    study = read_study(folder / "rod.yaml").study
    stored = folder / "stored" / "_cache" / cache_name(study, model_hashes(study, {}), ["A", "S"])
    cache = Cache(stored)
    cache.refresh()
    lines = (stored / "evaluations.jsonl").read_text().splitlines()
    assert len(lines) > 10
    for line in lines:
        A, S = np.fromstring(line.partition("[")[2].partition("]")[0], sep=",")
        assert cache.get((A, S), ["stress"]) == [S / A]


@by_format
def test_the_summary_still_shows(folder, tmp_path):
    results = shutil.copytree(folder / "stored", tmp_path / "results")
    index(results / "index.html")
    assert "borderline" in (results / "index.html").read_text()
    assert "Recommended: safety_factor" in summary_text(results / "rod")


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text('{"format": 99}')
    with pytest.raises(RunError, match="newer rbdo"):
        read_json(tmp_path / "summary.json")
