"""Statistical uncertainty: distribution parameters that are known only within an interval."""

from collections.abc import Mapping
from dataclasses import dataclass

from rbdo.probability.fitting import fit
from rbdo.study.schema import Study
from rbdo.study.variables import RandomVariable, Scatter


@dataclass(frozen=True)
class Uncertain:
    nominal: float
    low: float
    high: float

    def at(self, position: float) -> float:
        """-1 is the low end, 0 the nominal value and 1 the high end."""
        return self.nominal + abs(position) * (
            (self.high if position > 0 else self.low) - self.nominal
        )


Parameters = dict[str, float | Uncertain]  # some of mean, std and cov
Case = dict[str, float]  # positions in [-1, 1] by axis, 0 where absent


def scatters(study: Study) -> dict[str, Scatter]:
    """Every variable that is random, in the order of the standard normal coordinates."""
    of_design = {name: v.scatter for name, v in study.design.items() if v.scatter}
    return {**of_design, **study.random}


def parameters_of(scatter: Scatter) -> Parameters:
    if isinstance(scatter, RandomVariable) and isinstance(scatter.data, list):
        fitted = fit(scatter.distribution, tuple(scatter.data), scatter.confidence)
        return {name: Uncertain(*values) for name, values in fitted.items()}
    given = {name: getattr(scatter, name, None) for name in ("mean", "std", "cov")}
    return {
        name: Uncertain(sum(value) / 2, *value) if isinstance(value, tuple) else value
        for name, value in given.items()
        if value is not None
    }


def axis_name(variable: str, scatter: Scatter, parameter: str) -> str:
    """The axis of the uncertainty box that this parameter moves along, such as `plies.mean`."""
    return f"{scatter.share or variable}.{parameter}"


def is_location(axis: str) -> bool:
    """Whether it moves a mean rather than a scatter."""
    return axis.endswith(".mean")


def values_at(
    variable: str, scatter: Scatter, parameters: Parameters, case: Mapping[str, float]
) -> dict[str, float]:
    """The parameters at one `case`."""
    return {
        name: value.at(case.get(axis_name(variable, scatter, name), 0.0))
        if isinstance(value, Uncertain)
        else value
        for name, value in parameters.items()
    }
