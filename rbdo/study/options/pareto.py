"""Options of Pareto fronts."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rbdo.study.fields import Count, error_at
from rbdo.study.options.common import DesignOptions


class ParetoOptions(DesignOptions):
    reliability: Literal["ria", "pma", "none"] | None = Field(
        None, description="How the target is imposed; by default `pma`, or `none` without a target"
    )
    search: Literal["gradient", "genetic", "hybrid"] = Field(
        "gradient", description="How `ria` finds the design points"
    )
    robustness: list[str] | None = Field(
        None,
        min_length=1,
        description="Responses, definitions or limit states; the determinant of their covariance "
        "is a further objective. With one objective, all limit states by default",
    )
    columns: list[str] = Field([], description="Responses or definitions to list along the front")
    population: Annotated[Count, Field(ge=4, le=10_000)] | None = Field(
        None, description="Designs in a generation: 60, or 20 on a costly model"
    )
    generations: Count | None = Field(None, description="60, or 20 on a costly model")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.optimizer not in (None, "ga"):
            raise error_at("optimizer", "a front is always found by a genetic search. Remove this.")
        if self.search != "gradient" and self.reliability != "ria":
            raise error_at("search", "only `reliability: ria` searches for design points.")
        return self
