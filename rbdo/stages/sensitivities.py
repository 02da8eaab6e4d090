"""The sensitivities at the deterministic optimum."""

from rbdo.methods.sensitivities import sensitivities as sensitivities_at
from rbdo.stages.job import Job
from rbdo.stages.loading import explaining, load_design, load_problem, resume_ledger, save_ledger


def sensitivities(job: Job) -> None:
    problem = load_problem(job)
    design, _ = load_design(job, problem, {"design": "deterministic.json"})
    resume_ledger(problem, job.folder / "deterministic.json")
    with explaining(problem):
        found = sensitivities_at(problem, design)
    save_ledger(problem, job.output)
    job.write(found)
