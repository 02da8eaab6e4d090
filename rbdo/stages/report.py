"""The report, the summary and the tables of one study."""

import json
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from rbdo.planning.fingerprint import file_hash
from rbdo.report import figures
from rbdo.report.page import report_page
from rbdo.report.summary import gather, summarize, without_bulk
from rbdo.report.tables import csv_bytes, tables_of
from rbdo.stages.job import Job
from rbdo.storage.files import read_json, write_bytes, write_json
from rbdo.study.schema import Study

_LIBRARIES = ("rbdo", "snakemake", "numpy", "scipy", "scikit-fem", "gmsh")


def report(job: Job) -> None:
    folder, study = job.folder, Study.model_validate(json.loads(job.spec["as_given"]))
    results = gather(folder, dict(job.spec["results"]))
    evidence = read_json(folder / "evidence.json")
    summary = summarize(folder.name, study, results, job.spec["named"], evidence)
    summary["provenance"] = _provenance(job, study)
    used = folder / "sensitivities.json"
    sensitivities = read_json(used) if used in job.inputs else None
    for old in folder.glob("tables/*.csv"):
        old.unlink()
    for name, rows in tables_of(summary, sensitivities).items():
        write_bytes(folder / "tables" / f"{name}.csv", csv_bytes(rows))
    for label, result in summary["results"].items():
        if result.get("front"):
            write_bytes(folder / label / "front.csv", csv_bytes(result["front"]))
            write_bytes(folder / label / "front.png", figures.png(figures.front(result)))
    write_json(folder / "summary.json", without_bulk(summary))
    write_bytes(job.output, report_page(summary, study, evidence).encode())


def _provenance(job: Job, study: Study) -> dict[str, Any]:
    files = [Path(name) for name in (*job.spec["sources"], *job.spec["files"])]
    return {
        "seed": study.seed,
        "versions": {name: _version(name) for name in _LIBRARIES},
        "sha256": {str(file): file_hash(file) for file in files if file.is_file()},
    }


def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "not installed"
