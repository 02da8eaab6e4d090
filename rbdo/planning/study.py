"""Reads and checks one study, then writes the specs of its jobs."""

import atexit
import os
from pathlib import Path

from rbdo.planning.jobs import plan_jobs
from rbdo.planning.preflight import preflight
from rbdo.planning.specs import Specs, stage_code
from rbdo.storage.files import json_text, write_bytes, write_if_changed
from rbdo.study.consistency import check_runnable
from rbdo.study.reader import located, read_study


def plan_study(path: Path, folder: Path, dry_run: bool) -> None:
    """Bad input is raised before any spec is touched."""
    file = read_study(path)
    with located(file.lines):
        check_runnable(file.study)
        found = preflight(file.study, folder, stage_code(file.study, "check"))
        jobs = plan_jobs(file, Specs(file.study, found), folder)
    if dry_run:
        _restore_at_exit([folder / name for name in (*jobs.specs, "specs/jobs.json")])
    for name, spec in jobs.specs.items():
        write_if_changed(folder / name, json_text(spec, sort_keys=True))
    write_if_changed(folder / "specs" / "jobs.json", json_text(jobs.as_data()))
    # No job depends on this: it only lets one name the line of a fault that it finds.
    write_if_changed(
        folder / "specs" / "lines.json", json_text({"lines": list(file.lines.items())})
    )


def _restore_at_exit(specs: list[Path]) -> None:
    """With their times, so that an edit that is undone after a dry run reruns nothing."""
    before = {path: (path.read_bytes(), path.stat()) for path in specs if path.is_file()}

    def restore() -> None:
        for path, (content, stat) in before.items():
            if path.stat().st_mtime_ns != stat.st_mtime_ns:
                write_bytes(path, content)
                os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))

    atexit.register(restore)
