"""How a stream of samples is cut into jobs. No result depends on the cuts."""

import re
from itertools import pairwise
from pathlib import Path

# Samples in the first shard and in the largest: each should outlast a job's start by far.
_SIZES = {
    "cheap": (8_000_000, 128_000_000),
    "solver": (500_000, 2_000_000),
    "expensive": (250, 64_000),
}
_MOST_SHARDS = 400


def shard_ranges(samples: int, cost: str, folder: Path) -> list[tuple[int, int]]:
    """Shards in `folder` are used as they are, so that more samples need only new ones."""
    first, largest = _SIZES[cost]
    largest = max(largest, samples // _MOST_SHARDS)
    ends: dict[int, int] = {}
    for name in sorted(path.stem for path in folder.glob("*.json")):
        if (found := re.fullmatch(r"(\d+)-(\d+)", name)) and int(found[1]) < int(found[2]):
            start, stop = int(found[1]), int(found[2])
            ends[start] = max(ends.get(start, 0), stop if stop <= samples else 0)
    cuts = [0]
    while (start := cuts[-1]) < samples:
        size = min(max(first, start), largest)
        cuts.append(ends.get(start) or min(start + size, samples))
    return list(pairwise(cuts))
