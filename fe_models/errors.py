"""What can be wrong with a structure."""

import difflib
from collections.abc import Iterable

Key = tuple[str | int, ...]


class ModelError(ValueError):
    """The structure is ill-defined. `key` is the place in its definition, as a path of keys."""

    def __init__(self, cause: str, key: Key = ()) -> None:
        super().__init__(cause)
        self.cause = cause
        self.key = key


class UndefinedError(ModelError):
    """The structure cannot be analysed at these values of its inputs, though it may at others."""


def unknown_group(name: str, known: Iterable[str], key: Key) -> ModelError:
    names = sorted(known)
    by_lower = {n.lower(): n for n in names}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1)
    advice = f"Did you mean '{by_lower[near[0]]}'? " if near else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return ModelError(f"the mesh has no group '{name}'. {advice}Its groups: {listed}.", key)
