"""The report's plots."""

import base64
import io
import warnings
from collections.abc import Mapping
from itertools import combinations
from math import ceil
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rbdo.report.summary import Result

_BLUE, _RED, _GREY = "#2563a8", "#b3261e", "#6b7280"
_MOST_PANELS = 6
_STYLE: Any = {
    "text.parse_math": False,  # a name with $ in it is still a name
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "legend.frameon": False,
    "svg.hashsalt": "rbdo",
}


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", dpi=150)


def data_url(figure: Figure) -> str:
    svg = _saved(
        figure, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


@matplotlib.rc_context(_STYLE)
def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of letters that the font lacks
        figure.savefig(buffer, **options)
    return buffer.getvalue()


def _panels(count: int, height: float = 2.4) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3) if count != 4 else 2
    rows = ceil(count / columns)
    figure = Figure((min(4.2 * columns, 8.4), height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _short(name: str) -> str:
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= 40 else f"{name[:37]}..."


@matplotlib.rc_context(_STYLE)
def histories(results: Mapping[str, Result], objective: str) -> Figure | None:
    steps = {
        label: r["history"]
        for label, r in results.items()
        if len(r.get("history", ())) > 1 and "front" not in r
    }
    if not steps:
        return None
    figure, (cost, violation) = _panels(2, height=2.8)
    for label, history in steps.items():
        iterations = range(1, len(history) + 1)
        for axes, key in ((cost, "objective"), (violation, "violation")):
            axes.plot(iterations, [step[key] for step in history], ".-", label=f" {_short(label)}")
            axes.set_xlabel("iteration")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    cost.set_ylabel(_short(objective))
    violation.set_ylabel("largest shortfall, scaled")
    if len(steps) <= 10:
        violation.legend()
    return figure


@matplotlib.rc_context(_STYLE)
def margins(reliability: Result) -> Figure | None:
    """The likeliest failures first."""
    histograms = reliability.get("histograms", {})
    names = sorted(histograms, key=lambda name: -reliability["limit_states"][name]["pf"])
    if not names:
        return None
    figure, panels = _panels(min(len(names), _MOST_PANELS))
    for axes, name in zip(panels, names, strict=False):
        axes.stairs(histograms[name]["shares"], histograms[name]["edges"], fill=True, color=_BLUE)
        axes.axvline(0, color=_RED)
        left, right = axes.get_xlim()
        axes.axvspan(left, 0, color=_RED, alpha=0.1, linewidth=0)
        axes.set(title=_short(name), xlabel="margin (fails below 0)", yticks=[], xlim=(left, right))
        axes.spines["left"].set_visible(False)
        if missing := _off_the_axis(histograms[name]):
            axes.set_ylim(top=axes.get_ylim()[1] * (1.05 + 0.12 * len(missing)))
            corner: Any = {"ha": "right", "va": "top", "transform": axes.transAxes}
            axes.text(1, 1, "\n".join(missing), color=_GREY, **corner)
    return figure


def _off_the_axis(histogram: Result) -> list[str]:
    low, *_, high = histogram["edges"]
    places = {"below": f"below {low:.3g}", "above": f"above {high:.3g}"}
    places |= {"infinite": "infinite", "undefined": "undefined"}
    shares = {place: histogram.get(key, 0) for key, place in places.items()}
    return [f"{100 * share:.2g} % {place}" for place, share in shares.items() if share]


@matplotlib.rc_context(_STYLE)
def front(result: Result) -> Figure:
    names = result["objectives"]
    pairs = list(combinations(names, 2))[:_MOST_PANELS] or [(names[0], names[0])]
    figure, panels = _panels(len(pairs), height=3.2)
    for axes, pair in zip(panels, pairs, strict=True):
        rows = [row for row in result["front"] if all(row[name] is not None for name in pair)]
        x, y = ([row[name] for row in rows] for name in pair)
        axes.plot(x, y, "o", markersize=3.5, color=_BLUE)
        axes.set(xlabel=_short(pair[0]), ylabel=_short(pair[1]))
        if y and min(y) > 0 and max(y) > 100 * min(y):
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:.0e}")
        axes.margins(0.12)  # room for the labels
        ends = {"cheapest": result} | result.get("alternatives", {})
        for end, design in ends.items():
            for row in [r for r in rows if design["design"].items() <= r.items()][:1]:
                place = (row[pair[0]], row[pair[1]])
                axes.plot(*place, "o", markerfacecolor="none", markersize=9, color=_RED)
                axes.annotate(end.replace("_", " "), place, (6, 6), textcoords="offset points")
    return figure


@matplotlib.rc_context(_STYLE)
def surrogate_fit(fits: Mapping[str, Result]) -> Figure:
    """The poorest fits first."""
    names = sorted(fits, key=lambda name: -(fits[name]["cv_error"] or 0))[:_MOST_PANELS]
    figure, panels = _panels(len(names), height=2.7)
    for axes, name in zip(panels, names, strict=True):
        axes.plot(fits[name]["observed"], fits[name]["predicted"], ".", color=_BLUE, markersize=4)
        ends = axes.get_xlim()
        axes.plot(ends, ends, color=_GREY, linewidth=0.8)
        axes.set(title=_short(name), xlabel="model", ylabel="surrogate, cross-validated")
    return figure
