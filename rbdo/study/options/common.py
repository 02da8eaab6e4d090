"""Options that every design method takes."""

from typing import Any, Literal

from pydantic import field_validator

from rbdo.study.fields import Section
from rbdo.study.options.learning import SurrogateOptions


class DesignOptions(Section):
    optimizer: Literal["sqp", "pso", "ga"] | None = None  # ga if any variable is discrete, else sqp
    surrogate: SurrogateOptions | None = None

    @field_validator("surrogate", mode="before", json_schema_input_type=str | SurrogateOptions)
    @classmethod
    def _kind_alone(cls, given: Any) -> Any:
        return {"kind": given} if isinstance(given, str) else given
