"""Design and random variables, as the study file gives them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rbdo.study import limits
from rbdo.study.fields import Number, Positive, Section, error_at, keyword

Family = Literal["normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform"]
POSITIVE_FAMILIES = ("lognormal", "weibull", "gamma", "exponential")

Interval = tuple[Number, Number]


def _family(given: Any) -> Any:
    return keyword(given).replace("_", "") if isinstance(given, str) else given


def ends(parameter: float | tuple[float, float]) -> tuple[float, float]:
    return parameter if isinstance(parameter, tuple) else (parameter, parameter)


class Scatter(Section):
    """A distribution about a mean that is given elsewhere. An interval is an uncertain value."""

    distribution: Annotated[Family, BeforeValidator(_family)]
    std: Number | Interval | None = None
    cov: Number | Interval | None = None
    lower: Number | None = None
    upper: Number | None = None
    share: str | None = Field(None, description="Variables with one label share their intervals")

    def _needs_spread(self) -> bool:
        return self.distribution != "exponential"

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        given = [name for name in ("std", "cov") if getattr(self, name) is not None]
        if len(given) == 2:
            raise error_at("cov", "give `std` or `cov`, not both.")
        if not given and self._needs_spread():
            raise ValueError(f"a {self.distribution} variable needs `std` or `cov`.")
        if given and not self._needs_spread():
            raise error_at(given[0], "the other keys already fix the spread. Remove this one.")
        for name in given:
            low, high = ends(getattr(self, name))
            if low <= 0:
                raise error_at(
                    name, f"must be positive, found {low:g}. A fixed value goes under `constants`."
                )
            if low > high:
                raise error_at(name, "give an interval as [low, high].")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise error_at("upper", f"must lie above `lower`, {self.lower:g}.")
        return self

    def check_mean(self, low: float, high: float, key: str) -> None:
        if low <= 0 and self.distribution in POSITIVE_FAMILIES:
            raise error_at(key, f"a {self.distribution} mean must be positive, found {low:g}.")
        if low <= 0 <= high and self.cov is not None:
            raise error_at(key, "`cov` gives no scatter where the mean is 0. Give `std` instead.")


class RandomVariable(Scatter):
    mean: Number | Interval | None = None
    data: list[Number] | str | None = Field(None, description="Test results, or their CSV file")
    column: str | None = Field(None, description="The CSV column, if there are several")
    confidence: Annotated[Positive, Field(le=0.999)] = Field(
        0.95, description="The level of the intervals of the parameters fitted to `data`"
    )

    def _needs_spread(self) -> bool:
        by_ends = self.distribution == "uniform" and self.mean is None
        return super()._needs_spread() and not by_ends and self.data is None

    @model_validator(mode="after")
    def _check_location(self) -> Self:
        if self.data is not None:
            if self.mean is not None:
                raise error_at("mean", "give `data` or `mean`, not both.")
            if len(set(self.data)) < 3:
                raise error_at("data", "a fit needs at least three different test results.")
            least = min(self.data) if isinstance(self.data, list) else 1
            if least <= 0 and self.distribution in POSITIVE_FAMILIES:
                raise error_at(
                    "data",
                    f"a {self.distribution} variable is positive, but one result is {least:g}. "
                    "Correct it, or choose another distribution.",
                )
        elif self.mean is not None:
            low, high = ends(self.mean)
            if low > high:
                raise error_at("mean", "give an interval as [low, high].")
            self.check_mean(low, high, "mean")
        elif self.distribution != "uniform":
            raise ValueError(f"a {self.distribution} variable needs `mean`.")
        elif self.lower is None or self.upper is None:
            raise ValueError("a uniform variable needs `lower` and `upper`.")
        return self


class DesignVariable(Section):
    bounds: Interval | None = None
    start: Number | None = None
    scatter: Scatter | None = None
    step: Positive | None = Field(None, description="Discrete: the lower bound plus whole steps")
    values: list[Number] | None = Field(None, min_length=1, description="Discrete: the choices")

    @property
    def range(self) -> tuple[float, float]:
        grid = self.grid
        return (grid[0], grid[-1]) if grid else self.bounds or (0.0, 0.0)

    @property
    def grid(self) -> list[float] | None:
        """The allowed values in rising order; None for a continuous variable."""
        if self.values is not None:
            return sorted(set(self.values))
        if self.step is None or self.bounds is None:
            return None
        low, high = self.bounds
        count = int((high - low) / self.step + 1e-9) + 1
        return [float(f"{low + i * self.step:.13g}") for i in range(count)]

    @property
    def initial(self) -> float:
        start = sum(self.range) / 2 if self.start is None else self.start
        return min(self.grid or [start], key=lambda value: abs(value - start))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.values is not None and self.step is not None:
            raise error_at("step", "give `step` or `values`, not both.")
        if self.bounds is None and self.values is None:
            raise ValueError("a design variable needs `bounds: [low, high]`, or `values`.")
        low, high = self.bounds or self.range
        if self.bounds and low >= high:
            raise error_at(
                "bounds", "give [low, high] with low < high. A fixed value goes under `constants`."
            )
        if self.step and (high - low) / self.step > limits.GRID_VALUES:
            raise error_at("step", f"gives more than {limits.GRID_VALUES:,} values. Remove it.")
        if any(not low <= value <= high for value in self.values or ()):
            raise error_at("values", f"some lie outside the bounds [{low:g}, {high:g}].")
        if self.start is not None and not low <= self.start <= high:
            raise error_at("start", f"{self.start:g} lies outside [{low:g}, {high:g}].")
        if self.scatter:
            self.scatter.check_mean(*self.range, "bounds" if self.bounds else "values")
        return self
