"""Clears what a killed run left in Snakemake's books, so that one plain rerun goes on.

Only the holder of the folder's lock may do this. The layout of `.snakemake` is private to
Snakemake, which is why its major version is pinned.
"""

from base64 import urlsafe_b64decode
from contextlib import suppress
from pathlib import Path

_BOOKS = Path(".snakemake")


def recover(results: Path) -> None:
    root = results.absolute()
    locks = list(_BOOKS.glob("locks/*.lock"))
    ours = {
        lock.name.partition(".")[0]
        for lock in locks
        if any(Path(name).absolute().is_relative_to(root) for name in _lines(lock))
    }
    for lock in locks:
        if lock.name.partition(".")[0] in ours:
            lock.unlink(missing_ok=True)
    markers = _BOOKS / "incomplete"
    for marker in markers.rglob("*"):
        # A long name is cut into folders that start with @.
        name = "".join(part.lstrip("@") for part in marker.relative_to(markers).parts)
        with suppress(ValueError, OSError):
            output = Path(urlsafe_b64decode(name).decode())
            if marker.is_file() and output.absolute().is_relative_to(root):
                output.unlink(missing_ok=True)
                marker.unlink()


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except OSError:  # another folder's run has just ended
        return []
