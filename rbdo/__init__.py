"""Reliability-based design optimization of finite-element structures.

Public are the names here and the lamination functions in docs/python.md, and no others.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rbdo.errors import InputError, RunError

if TYPE_CHECKING:
    from rbdo.commands.check import check
    from rbdo.commands.evaluate import evaluate
    from rbdo.commands.run import run

__all__ = ["SNAKEFILE", "InputError", "RunError", "check", "evaluate", "run"]

# The checkout comes first, because an editable install also holds a frozen copy.
_HERE = Path(__file__).parent
_CHECKOUT = (_HERE.parent / "workflow" / "rules").is_dir()
SNAKEFILE = (_HERE.parent if _CHECKOUT else _HERE / "_workflow") / "Snakefile"


def __getattr__(name: str) -> Any:
    """Loads a function when it is first used, so that every job starts quickly."""
    if name in __all__:
        return getattr(import_module(f"rbdo.commands.{name}"), name)
    raise AttributeError(f"module 'rbdo' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
