"""Files that are whole or absent, and JSON that is strict and carries its format."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rbdo.errors import RunError

FORMAT = 1
PARTIAL = ".partial-"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to. It becomes `path` in one step, and only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL}{os.getpid()}-{path.name}")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_if_changed(path: Path, text: str) -> None:
    """An untouched file keeps its time, so nothing that reads it runs again."""
    if not path.is_file() or path.read_bytes() != text.encode():
        write_bytes(path, text.encode())


def json_text(data: Mapping[str, Any], sort_keys: bool = False) -> str:
    content = {"format": FORMAT, **plain(data)}
    return json.dumps(content, indent=1, allow_nan=False, sort_keys=sort_keys) + "\n"


def write_json(path: Path, data: Mapping[str, Any]) -> None:
    write_bytes(path, json_text(data).encode())


def read_json(path: Path) -> dict[str, Any]:
    """The content, without its format."""
    try:
        data = json.loads(path.read_bytes())
        version = data.pop("format")
    except (ValueError, KeyError, AttributeError, TypeError):
        raise RunError(f"{path} is damaged. Delete it and run again.") from None
    if version > FORMAT:
        raise RunError(f"{path} has format {version}, which needs a newer rbdo.")
    return data


def plain(value: Any) -> Any:
    """As strict JSON can hold it: arrays become lists, and infinities and NaN become null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
