"""The four structures from study file to report, against CalculiX's time for one analysis."""

from benchmarks.calculix import REFERENCE_PANEL, calculix_seconds
from benchmarks.workflow import extending, timed_run

STRUCTURES = ("plate_with_hole", "cylindrical_shell", "curvilinear_panel", "fuselage_panel")


def main() -> None:
    peer = calculix_seconds(REFERENCE_PANEL)
    print(f"One CalculiX run of the 560-element fuselage panel takes {peer:.2f} CPU s.\n")
    print(
        "| Study | Wall s | CPU s | In CalculiX runs | Largest job, GB | Objective by `auto` "
        "| Its evaluations | Samples | Verdict |\n|---|---|---|---|---|---|---|---|---|"
    )
    for name in STRUCTURES:
        run = timed_run({name: extending(name)})
        result = run.summaries[0]["results"]["auto"]
        print(
            f"| {name} | {run.wall:.0f} | {run.cpu:.0f} | {run.cpu / peer:.0f} | {run.memory:.2f} "
            f"| {result['objective']:.5g} | {result['evaluations']} "
            f"| {result['reliability']['samples']:,} | {result['reliability']['verdict']} |",
            flush=True,
        )
