"""Problems for tests, from study text."""

import tempfile
import textwrap
from pathlib import Path

from rbdo.models.build import build_problem
from rbdo.study.reader import read_study

ROOT = Path(__file__).parent.parent
SHIPPED = ROOT / "config" / "studies"


def write(folder, text, name="study.yaml"):
    path = Path(folder) / name
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


def problem_from(text):
    with tempfile.TemporaryDirectory() as folder:
        return problem_in(write(folder, text))


def problem_in(path):
    return build_problem(read_study(Path(path)).study)
