"""The plan of a run: which studies take part, and what the rules need to know of their jobs."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from rbdo.errors import InputError, RunError
from rbdo.planning.recovery import recover
from rbdo.storage.failures import BAD_INPUT, RUN_FAILED, Failure, forget_failures
from rbdo.storage.files import PARTIAL, json_text, read_json, write_if_changed
from rbdo.storage.lock import lock_results, run_is_over

ByWildcards = Callable[[Any], Any]

_BESIDE_THE_REPORT = ("summary.json", "tables/methods.csv")


class Plan:
    """Only the main process reads the study files. A cluster job reads what that one wrote."""

    latest: "Plan | None" = None  # for the command that started Snakemake in this process

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        Plan.latest = self
        self._workflow = workflow
        results = config.get("results", "results")
        # `rbdo run` puts it in a list, which keeps Snakemake from reading it as a number.
        self.results = Path(os.path.normpath(str(results[0] if type(results) is list else results)))
        self.results = self.results if self.results.parts else Path.cwd()
        self.studies: dict[str, Path] = {}  # by name, those that can run
        self.refused: dict[str, Failure] = {}
        self._default: list[str] = []
        if not workflow.is_main_process:
            if run_is_over(self.results):
                sys.exit("The run that submitted this job is over.")
            return
        try:
            if set(str(self.results)) & set("{}"):
                raise InputError(
                    "Snakemake cannot use a folder with { or }.", where=str(self.results)
                )
            if lock_results(self.results):
                recover(self.results)
            self._default = self.add(_study_files(config.get("studies")))
        except (InputError, RunError, OSError) as error:
            self._refuse("", error)
        if self.refused and not self.studies:
            sys.exit(max(failure.status for failure in self.refused.values()))

    def add(self, files: Iterable[Path]) -> list[str]:
        """Plans the studies, and returns the names of those that are fit to run."""
        from rbdo.planning.study import plan_study

        named, dry_run = self._named(files), self._workflow.output_settings.dryrun
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            plans = {
                name: pool.submit(plan_study, file, self.results / name, dry_run)
                for name, file in named.items()
                if name not in self.studies
            }
        for name, plan in plans.items():
            try:
                plan.result()
                self._tidy(self.results / name)
                self.studies[name] = named[name]
            except (InputError, RunError, OSError) as error:
                self._refuse(name, error)
        return [name for name in named if name in self.studies]

    def everything(self, _wildcards: Any = None) -> list[str]:
        """All outputs, not only the last, so that a deleted one is made again."""
        last = [self.results / "index.html", *([self.results / ".refused"] if self.refused else [])]
        return [*self.outputs(self._default), *map(str, last)]

    def outputs(self, names: Iterable[str]) -> list[str]:
        folders = [self.results / name for name in names]
        return [str(f / output) for f in folders for output in (*_jobs(f), *_BESIDE_THE_REPORT)]

    def sources(self, name: str) -> set[Path]:
        """Every file that the study's report is made from, directly or not."""
        folder = self.results / name
        return {folder / source for job in _jobs(folder).values() for source in job["inputs"]}

    def reports(self, _wildcards: Any = None) -> list[str]:
        return [str(self.results / name / "report.html") for name in self._default]

    def papers(self, folder: Path) -> list[str]:
        """The published figures, and the outputs of the studies that they are compared with."""
        names = self.add(sorted(folder.glob("*.yaml")))
        spec = self.results / "papers.spec.json"
        published = {path.stem: path.read_text() for path in sorted(folder.glob("published/*"))}
        write_if_changed(spec, json_text({"published": published}))
        refusal = [str(self.results / ".refused")] if self.refused else []
        return [str(spec), *self.outputs(names), *refusal]

    def inputs(self, output: str) -> ByWildcards:
        """For the rule whose output, below the study's folder, has this pattern."""

        def of(wildcards: Any) -> list[str]:
            folder = self.results / wildcards.study
            return [str(folder / name) for name in self._job(output, wildcards)["inputs"]]

        return of

    def priority(self, wildcards: Any) -> int:
        """The first study goes first, so that there is soon a report to read."""
        return int([wildcards.study] == self._default[:1])

    def threads(self, output: str) -> ByWildcards:
        """On one machine an expensive model's job takes all cores, for its batches."""

        def of(wildcards: Any) -> int:
            here = not (self._workflow.remote_exec or self._workflow.non_local_exec)
            return self._workflow.cores if here and self._job(output, wildcards)["batch"] else 1

        return of

    def tasks(self, output: str) -> dict[str, ByWildcards]:
        """On a cluster it asks for a task for each evaluation of a batch, on any nodes."""

        def count(wildcards: Any) -> int:
            return max(self._job(output, wildcards)["batch"], 1)

        return {"tasks": count, "mpi": lambda wildcards: "srun" if count(wildcards) > 1 else None}

    def _job(self, output: str, wildcards: Any) -> dict[str, Any]:
        return _jobs(self.results / wildcards.study)[output.format(**wildcards)]

    def _named(self, files: Iterable[Path]) -> dict[str, Path]:
        named: dict[str, Path] = {}
        for file in files:
            other = named.get(file.stem) or self.studies.get(file.stem) or file
            if other.resolve() != file.resolve():
                cause = f"{other} has the same name, and would share its results. Rename one."
                self._refuse(str(file), InputError(cause, where=str(file)))
            elif file.stem in ("_cache", "") or set(file.stem) & set("{}") or file.stem[0] == ".":
                cause = "this name cannot be that of a folder of results. Rename the file."
                self._refuse(str(file), InputError(cause, where=str(file)))
            else:
                named[file.stem] = file
        return named

    def _refuse(self, name: str, error: Exception) -> None:
        bad_input = isinstance(error, InputError)
        message = str(error) if bad_input or not name else f"{name}: {error}"
        self.refused[name] = Failure(BAD_INPUT if bad_input else RUN_FAILED, message)
        print(f"Error: {message}", file=sys.stderr)

    @staticmethod
    def _tidy(folder: Path) -> None:
        forget_failures(folder)
        for partial in folder.rglob(f"{PARTIAL}*"):
            partial.unlink(missing_ok=True)


@cache
def _jobs(folder: Path) -> dict[str, Any]:
    return read_json(folder / "specs" / "jobs.json")["jobs"]


def _study_files(given: Any) -> list[Path]:
    """A list, or one text with commas. A folder stands for the studies in it."""
    if not given:
        raise InputError("name the studies, as in --config studies=A.yaml,B.yaml.")
    if not isinstance(given, list):
        given = [str(given)] if os.path.exists(str(given)) else str(given).split(",")
    paths = [Path(str(name).strip()) for name in given if str(name).strip()]
    files = [
        f for path in paths for f in (sorted(path.glob("*.y*ml")) if path.is_dir() else [path])
    ]
    if not files:
        raise InputError(f"there are no study files in {', '.join(map(str, paths))}.")
    return files
