"""Crude sampling of the short column at its first-order optimum. Prints CPU seconds and pf."""

import os
import sys
import tempfile
import time
from typing import Any

import numpy as np

B, H, BLOCK = 8.6685, 25.0, 10_000
SIGMA = np.sqrt(np.log(1.01))
MU = np.log(5) - SIGMA**2 / 2


def margin(P: Any, M: Any, Y: Any) -> Any:
    return 1 - 4 * M / (B * H**2 * Y) - P**2 / (B * H * Y) ** 2


def by_numpy(samples: int) -> float:
    rng, failures = np.random.default_rng(0), 0
    for _ in range(samples // BLOCK):
        u = rng.standard_normal((3, BLOCK))
        M = 2000 + 400 * (0.5 * u[0] + 0.75**0.5 * u[1])
        failures += np.count_nonzero(margin(500 + 100 * u[0], M, np.exp(MU + SIGMA * u[2])) < 0)
    return failures / samples


def by_openturns(samples: int) -> float:
    """As one joint normal, which is its fastest form."""
    import openturns as ot

    correlation = ot.CorrelationMatrix(3)
    correlation[0, 1] = 0.5
    normal = ot.Normal([500, 2000, MU], [100, 400, SIGMA], correlation)
    formula = f"1 - 4*M/({B * H**2}*exp(y)) - (P/({B * H}*exp(y)))^2"
    g = ot.CompositeRandomVector(
        ot.SymbolicFunction(["P", "M", "y"], [formula]), ot.RandomVector(normal)
    )
    event = ot.ThresholdEvent(g, ot.Less(), 0.0)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(samples // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def by_dakota(samples: int) -> float:
    """Through its Python callback, which is faster than a driver."""
    import dakota.environment

    failed = []

    def evaluator(asked: dict[str, Any]) -> dict[str, Any]:
        g = margin(*asked["cv"])
        failed.append(g < 0)
        return {"fns": [g]}

    deck = f"""
        environment output_file 'dakota.out'
        method output silent sampling sample_type random samples {samples} seed 1
        variables normal_uncertain 2 means 500 2000 std_deviations 100 400
          lognormal_uncertain 1 means 5 std_deviations 0.5
          uncertain_correlation_matrix 1 0.5 0  0.5 1 0  0 0 1
        interface python analysis_drivers 'evaluator' deactivate evaluation_cache restart_file
        responses response_functions 1 no_gradients no_hessians
    """
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        dakota.environment.study(callbacks={"evaluator": evaluator}, input_string=deck).execute()
    return float(np.mean(failed))


if __name__ == "__main__":
    started = time.process_time()
    pf = {"NumPy": by_numpy, "OpenTURNS": by_openturns, "Dakota": by_dakota}[sys.argv[1]](
        int(sys.argv[2])
    )
    print(time.process_time() - started, pf)
