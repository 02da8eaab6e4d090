"""Reads and checks one study, then writes the specs of its jobs."""

from pathlib import Path

from rbdo.planning.jobs import plan_jobs
from rbdo.planning.preflight import preflight
from rbdo.planning.specs import Specs, stage_code
from rbdo.storage.files import json_text, write_if_changed
from rbdo.study.consistency import check_runnable
from rbdo.study.reader import located, read_study


def plan_study(path: Path, folder: Path) -> None:
    """Bad input is raised before any spec is touched."""
    file = read_study(path)
    with located(file.lines):
        check_runnable(file.study)
        found = preflight(file.study, folder, stage_code(file.study, "check"))
        jobs = plan_jobs(file, Specs(file.study, found), folder)
    for name, spec in jobs.specs.items():
        write_if_changed(folder / name, json_text(spec, sort_keys=True))
    write_if_changed(folder / "specs" / "jobs.json", json_text(jobs.as_data()))
    # No job depends on this: it only lets one name the line of a fault that it finds.
    write_if_changed(
        folder / "specs" / "lines.json", json_text({"lines": list(file.lines.items())})
    )
