"""Real drivers, run as the study file names them."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from studies import ROOT, write

from rbdo.errors import InputError
from rbdo.models.command.model import CommandModel
from rbdo.study.command_files import command_files
from rbdo.study.reader import read_study

STUDY = """
design: {{b: {{bounds: [1, 5]}}}}
random: {{P: {{distribution: normal, mean: 3, std: 1}}}}
constants: {{c: 10}}
define: {{for_solver: 2*b, for_cost: 3*b, usage: f/c}}
minimize: for_cost
limit_states: {{weak: 1 - usage}}
model: {{{model}}}
"""
# Written for Dakota: f = b P and g = b + P, with what the active set asks for.
DRIVER = r"""#!/bin/sh
awk '$2 == "b" { b = $1 } $2 == "P" { P = $1 } $2 ~ /^ASV_1/ { asv = $1 }
     $2 ~ /^DVV_/ { df = df " " ($1 == 1 ? P : $1 == 2 ? b : 0); dg = dg " " ($1 <= 2) }
     END { printf "%.17g f\n%.17g g\n", b * P, b + P
           if (asv >= 2) print "[" df " ]\n[" dg " ]" }' "$1" > "$2"
"""
POINT = np.array([[2.0, 3.5, 10.0, 4.0]])


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "my études; $HOME"
    folder.mkdir()
    return folder


def model_in(home, script=DRIVER, settings="command: ./d.sh", responses="[f, g]"):
    write(home, script, "d.sh")
    text = STUDY.format(model=f"{settings}, responses: {responses}")
    study = read_study(write(home, text)).study
    return CommandModel(study.model, study, home / "work")


def ends_soon(pid):
    for _ in range(1000):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    os.kill(pid, signal.SIGKILL)
    return False


@pytest.mark.parametrize("command", ["./d.sh", "d.sh", "sh d.sh", "sh -e ./d.sh"])
def test_a_script_beside_the_study_runs_and_leaves_nothing_behind(home, command):
    model = model_in(home, settings=f"command: {command}")
    assert model.inputs == ("b", "P", "c", "for_solver")
    assert model.evaluate(POINT).tolist() == [[7.0, 5.5]]
    assert not list((home / "work").iterdir())


def test_a_python_driver_imports_its_neighbour_and_both_count_as_the_model(home):
    write(home, "value = 4", "helper.py")
    write(home, "unrelated = 1", "other.py")
    write(home, "import sys, helper\nopen(sys.argv[2], 'w').write(f'{helper.value} 5')", "d.py")
    assert model_in(home, settings="command: d.py").evaluate(POINT).tolist() == [[4, 5]]
    settings = read_study(home / "study.yaml").study.model
    assert command_files(settings) == [home / "d.py", home / "helper.py"]


def test_copied_files_are_private_and_a_stale_result_is_not_read(home):
    (home / "data").mkdir()
    write(home / "data", "1 2", "table.txt")
    write(home, "8 9", "results.out")
    script = 'cat data/table.txt > "$2"; echo spoilt > data/table.txt'
    model = model_in(home, script, "command: d.sh, files: [data]")
    assert model.evaluate(POINT[[0, 0]]).tolist() == [[1, 2], [1, 2]]
    assert home / "data/table.txt" in command_files(read_study(home / "study.yaml").study.model)
    stale = model_in(home, "true", "command: d.sh, files: results.out")
    assert np.isnan(stale.evaluate(POINT)).all()


def test_gradients_come_from_the_driver_only_when_the_study_says_so(home):
    assert model_in(home).gradients(POINT[0], ["f"], ["b"]) is None
    model = model_in(home, settings="command: d.sh, gradients: true")
    assert model.gradients(POINT[0], ["g", "f"], ["P", "b"]).tolist() == [[1, 1], [2, 3.5]]
    silent = model_in(home, 'echo 1 2 > "$2"', "command: d.sh, gradients: true")
    with pytest.raises(InputError, match="d/db d/dP"):
        silent.gradients(POINT[0], ["f"], ["b"])


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('echo 1 2 > "$2"; echo no licence; exit 3', r"status 3.*solver\.log.*no licence"),
        ('echo "  FAIL" > "$2"', "reports a failure"),
        ('echo 1 > "$2"', "1 value"),
        ("true", "wrote no results.out"),
        ("kill -9 $$", "signal 9"),
    ],
)
def test_a_failed_run_is_undefined_and_keeps_its_folder(home, script, cause):
    model = model_in(home, script)
    assert np.isnan(model.evaluate(POINT)).all()
    (folder,) = (home / "work").iterdir()
    assert (folder / "params.in").exists()
    assert str(folder) in str(model.last_failure)
    with pytest.raises(Exception, match=f"(?s){cause}"):
        raise model.last_failure


def test_a_failure_is_tried_again_as_often_as_asked(home):
    script = 'echo >> ../../tries; [ $(wc -l < ../../tries) -ge 3 ] && echo 1 2 > "$2"'
    assert np.isnan(model_in(home, script, "command: d.sh, retries: 1").evaluate(POINT)).all()
    (home / "tries").unlink()
    assert model_in(home, script, "command: d.sh, retries: 5").evaluate(POINT).tolist() == [[1, 2]]
    assert len((home / "tries").read_text()) == 3


def test_the_time_limit_ends_the_solver_and_its_children(home):
    script = "(trap '' TERM; exec sleep 100) & echo $! > ../../pid; wait"
    model = model_in(home, script, "command: d.sh, time_limit: 1")
    assert np.isnan(model.evaluate(POINT)).all()
    assert "time_limit" in str(model.last_failure)
    assert ends_soon(int((home / "pid").read_text()))


def test_the_solver_does_not_outlive_a_killed_parent(home):
    model_in(home, "sleep 100 & echo $! > pid; mv pid ../..; wait")
    program = """
        import numpy, pathlib
        from rbdo.models.command.model import CommandModel
        from rbdo.study.reader import read_study
        study = read_study(pathlib.Path("study.yaml")).study
        CommandModel(study.model, study, pathlib.Path("work")).evaluate(numpy.ones((1, 4)))
    """
    arguments = [sys.executable, "-c", textwrap.dedent(program)]
    with subprocess.Popen(arguments, cwd=home, env=os.environ | {"PYTHONPATH": str(ROOT)}) as run:
        while not (home / "pid").exists() and run.poll() is None:
            time.sleep(0.02)
        run.kill()
    assert ends_soon(int((home / "pid").read_text()))


def test_runs_at_the_same_time_do_not_meet(home):
    models = [model_in(home) for _ in range(4)]
    points = [POINT.repeat(5, axis=0) * [k, 1, 1, 1] for k in range(4)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(CommandModel.evaluate, models, points))
    assert [result[:, 0].tolist() for result in results] == [[7.0 * k] * 5 for k in range(4)]


def test_a_template_is_filled_and_its_other_bytes_are_kept(home):
    (home / "deck.txt.template").write_bytes(b"\xb5 {a} f={{ b*P }}\r\ng={{for_cost : 6.2f}}\r\n")
    model = model_in(
        home,
        'cp "$1" ../../seen; cat "$1"',
        "command: sh d.sh deck.txt, template: deck.txt.template",
        "{f: {after: f}, g: {after: g}}",
    )
    assert model.inputs == ("b", "P", "for_cost")
    assert model.evaluate(np.array([[2, 3.5, 6]])).tolist() == [[7, 6]]
    assert (home / "seen").read_bytes() == b"\xb5 {a} f=7\r\ng=  6.00\r\n"
    assert np.isnan(model.evaluate(np.array([[2, 3.5, 6000]]))).all()
    assert "too wide" in str(model.last_failure)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("command: ./e.sh", "no file .*Did you mean 'd.sh'"),
        ("command: sh e.sh", "no file"),
        ("command: no-such-solver", "cannot run 'no-such-solver'"),
        ("command: d.sh > out", "needs a script"),
        ("command: d.sh, inputs: [b, p]", "Did you mean 'P'"),
        ("command: d.sh, inputs: [usage]", "depends on a response"),
        ("command: d.sh, files: [.]", "holds the study"),
        ("command: d.sh, template: d.sh", "no place to fill"),
        ("command: d.sh, template: typo.txt", r"typo.txt:2: .*Did you mean 'for_cost'"),
        ("command: sh windows.sh", "Windows line ends"),
    ],
)
def test_bad_settings_name_the_cause(home, settings, message):
    write(home, "\n{{ for_cots }}", "typo.txt")
    (home / "windows.sh").write_bytes(b"true\r\n")
    with pytest.raises(InputError, match=message):
        model_in(home, settings=settings).evaluate(POINT)
