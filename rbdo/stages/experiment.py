"""One shard of the evaluations that a surrogate is fitted to."""

import numpy as np

from rbdo.methods import surrogate
from rbdo.stages.job import Job
from rbdo.stages.loading import load_problem, rng_for
from rbdo.storage.files import FORMAT, replacing
from rbdo.study.options.learning import SurrogateOptions


def experiment(job: Job) -> None:
    problem = load_problem(job)
    options = SurrogateOptions(kind="kriging", samples=job.spec["samples"])  # any kind will do
    everything = surrogate.experiment(problem, options, rng_for(problem, "experiment"))
    points = np.array_split(everything, job.spec["shards"])[int(job.output.stem)]
    job.status.total = len(points)
    outputs = surrogate.observe(problem, points)
    with replacing(job.output) as partial:
        np.savez(partial, format=FORMAT, points=points, outputs=outputs)
