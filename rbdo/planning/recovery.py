"""Puts Snakemake's books on our results in order, so that one plain rerun does the right thing.

Only the holder of the folder's lock may do this. The layout of `.snakemake` is private to
Snakemake, which is why its major version is pinned.
"""

import json
from base64 import urlsafe_b64decode
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_BOOKS = Path(".snakemake")


def recover(results: Path) -> None:
    root = results.resolve()
    _remove_locks(root)
    for marker, output in _records("incomplete", root):
        output.unlink(missing_ok=True)
        marker.unlink()
    for record, _ in _records("metadata", root):
        _drop_checksums(record)


def _remove_locks(root: Path) -> None:
    """Those of a killed run. A run in another folder of results keeps its own."""
    locks = list(_BOOKS.glob("locks/*.lock"))
    ours = {
        lock.name.partition(".")[0]
        for lock in locks
        if any(Path(name).resolve().is_relative_to(root) for name in _lines(lock))
    }
    for lock in locks:
        if lock.name.partition(".")[0] in ours:
            lock.unlink(missing_ok=True)


def _drop_checksums(record: Path) -> None:
    """Snakemake passes over a newer input that matches the checksum in its books. But those are
    kept by working folder and by a path's spelling, so they miss what other runs have done."""
    try:
        content = json.loads(record.read_bytes())
    except ValueError:  # torn by a kill
        record.unlink()
        return
    if content.get("input_checksums"):
        record.write_text(json.dumps(content | {"input_checksums": {}}))


def _records(book: str, root: Path) -> Iterator[tuple[Path, Path]]:
    """Each with the output that it is about. Its name is that path, encoded and cut at @."""
    for record in list((_BOOKS / book).rglob("*")):
        name = "".join(part.lstrip("@") for part in record.relative_to(_BOOKS / book).parts)
        with suppress(ValueError):
            output = Path(urlsafe_b64decode(name).decode())
            if record.is_file() and output.resolve().is_relative_to(root):
                yield record, output


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except OSError:  # another folder's run has just ended
        return []
