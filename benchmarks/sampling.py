"""Crude sampling through the whole workflow: against the peers, and as the problem grows."""

from benchmarks.peers import samples_per_second
from benchmarks.workflow import extending, timed_run

SAMPLES = 500_000_000
# The slower peers get fewer samples. Their time is in proportion to the number.
PEERS = {"NumPy": SAMPLES, "OpenTURNS": SAMPLES // 10, "Dakota": 200_000}


def short_column(samples: int) -> str:
    fixed = "design: null\nminimize: null\ntarget: null\nconstants: {b: 8.6685, h: 25}"
    return extending("short_column", f"{fixed}\nmethods: {{monte_carlo: {{samples: {samples}}}}}")


def sum_of_normals(variables: int) -> str:
    names = [f"x{i}" for i in range(variables)]
    random = "".join(f"  {name}: {{distribution: normal, mean: 0, std: 1}}\n" for name in names)
    margin = f"{3 * variables**0.5} - {' - '.join(names)}"
    methods = "methods: {monte_carlo: {samples: 1e7}}"
    return f"random:\n{random}limit_states: {{g: {margin}}}\n{methods}"


def main() -> None:
    own = timed_run({"column": short_column(SAMPLES)})
    print("| Short column | Million samples a CPU second | rbdo's time over its |\n|---|---|---|")
    print(f"| rbdo, with the whole workflow | {SAMPLES / own.cpu / 1e6:.3g} | 1 |")
    for peer, samples in PEERS.items():
        rate = samples_per_second(peer, samples)
        print(f"| {peer} | {rate / 1e6:.3g} | {own.cpu * rate / SAMPLES:.2g} |", flush=True)
    runs = {
        "5e7 samples of 3 variables": timed_run({"column": short_column(SAMPLES // 10)}),
        "5e8 samples of 3 variables": own,
        "1e7 samples of 10 variables": timed_run({"sum": sum_of_normals(10)}),
        "1e7 samples of 100 variables": timed_run({"sum": sum_of_normals(100)}),
    }
    print("\n| Work | CPU s | Largest job, GB |\n|---|---|---|")
    for work, run in runs.items():
        print(f"| {work} | {run.cpu:.1f} | {run.memory:.2f} |")
