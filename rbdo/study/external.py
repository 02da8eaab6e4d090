"""Models that the user's own code evaluates."""

from pydantic import Field

from rbdo.study.fields import Name, Section


class PythonSettings(Section):
    python: str = Field(description="file.py:function")
    vectorized: bool = Field(False, description="The function takes arrays, and is cheap")
    responses: list[Name] | None = Field(None, description="By default, the names the study uses")


class CommandSettings(Section):
    command: str
    responses: list[Name]
