"""Results, and the JSON file that keeps them.

The file is {"version": 1, "rows": [...]}, each row with the fields of Row. A row is replaced whole
or not at all, so the figures within one always come from the same run.
"""

import json
import os
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .tools import BenchError, Figures

VERSION = 1

# A metric whose name is this and a number is one point of a curve.
AT_MS = "mib_at_ms_"

# With "start_N" or "end_N" after it: when a burst of load began or ended, on that curve.
BURST_MS = "burst_ms_"

SAMPLED = "slub4j-sampled"
PROFILED = "jemalloc-prof"

# A peer that takes over this many times as long as the best is no rival, and is launched once.
NEAR = 1.3


@dataclass
class Row:
    suite: str
    workload: str
    about: str = ""
    jdk: int = 0  # 0 for a C program
    run: dict[str, str] = field(default_factory=dict)  # when, where and how it was measured
    samples: dict[str, dict[str, list[float]]] = field(default_factory=dict)  # contestant, metric
    failures: dict[str, str] = field(default_factory=dict)  # by contestant

    def key(self) -> tuple[str, int, str]:
        return self.suite, self.jdk, self.workload

    def title(self) -> str:
        return f"{self.suite} {self.workload}" + (f", JDK {self.jdk}" if self.jdk else "")

    def add(self, contestant: str, figures: Figures) -> None:
        for metric, value in figures.items():
            self.samples.setdefault(contestant, {}).setdefault(metric, []).append(value)

    def fail(self, contestant: str, reason: str) -> None:
        self.failures[contestant] = reason
        self.samples.pop(contestant, None)

    def values(self, contestant: str, metric: str) -> list[float]:
        return self.samples.get(contestant, {}).get(metric, [])

    def median(self, contestant: str, metric: str) -> float | None:
        values = self.values(contestant, metric)
        return statistics.median(values) if values else None

    def best_peer(self, metric: str) -> tuple[float, str] | None:
        """The lowest figure of any contestant but ours and the floor, and whose it is."""
        figures = [(self.median(name, metric), name) for name in self.peers()]
        return min(((value, name) for value, name in figures if value is not None), default=None)

    def peers(self) -> list[str]:
        return [name for name in self.samples if not is_ours(name) and name != "floor"]

    def round_ratios(self, above: str, below: str, metric: str) -> list[float]:
        """One contestant's figure over another's, in each round that both took part in."""
        pairs = zip(self.values(above, metric), self.values(below, metric))
        return [a / b for a, b in pairs if b > 0]

    def versus(self, above: str, below: str, metric: str = "ns") -> float | None:
        """The median of those."""
        ratios = self.round_ratios(above, below, metric)
        return statistics.median(ratios) if ratios else None

    def median_round(self, above: str, below: str) -> tuple[float, float]:
        """Both times of the round with the median ratio; of two such rounds, the higher."""
        pairs = zip(self.values(above, "ns"), self.values(below, "ns"))
        ordered = sorted(pairs, key=lambda pair: pair[0] / pair[1])
        return ordered[len(ordered) // 2]

    def repeatability(self, above: str, below: str, metric: str = "ns") -> float | None:
        """Half the range of that median among the launches, as a share of it."""
        ratios, turns = self.round_ratios(above, below, metric), int(self.run.get("turns", 1))
        medians = [statistics.median(ratios[i : i + turns]) for i in range(0, len(ratios), turns)]
        if len(medians) < 2:
            return None
        return (max(medians) - min(medians)) / 2 / statistics.median(ratios)

    def fastest_peer(self, ours: str = "slub4j") -> str | None:
        """Of those near the best, the one against which our time looks worst."""
        best = self.best_peer("ns")
        bound = best[0] * NEAR if best else 0
        peers = [name for name in self.peers() if (self.median(name, "ns") or 0) <= bound]
        peers.sort(key=lambda name: -(self.versus(ours, name) or 0))
        return peers[0] if peers else None

    def ratio(self, metric: str) -> float | None:
        """Our figure over the best peer's."""
        if metric == "ns":
            peer = self.fastest_peer()
            return self.versus("slub4j", peer) if peer else None
        ours, best = self.median("slub4j", metric), self.best_peer(metric)
        return ours / best[0] if ours is not None and best and best[0] > 0 else None


def is_ours(contestant: str) -> bool:
    return contestant.startswith("slub4j")


def select(rows: list[Row], suite: str, jdk: int | None = None) -> list[Row]:
    return [row for row in rows if row.suite == suite and jdk in (None, row.jdk)]


def merge(old: list[Row], new: list[Row]) -> list[Row]:
    """A new row takes the place of the old one for the same workload."""
    return list({row.key(): row for row in old + new}.values())


def load(path: Path) -> list[Row]:
    if not path.exists():
        return []
    try:
        content = json.loads(path.read_bytes())
        if content["version"] != VERSION:
            raise BenchError(
                f"{path} has version {content['version']}; this checkout reads version {VERSION}."
            )
        return [Row(**row) for row in content["rows"]]
    except (ValueError, KeyError, TypeError) as error:
        raise BenchError(f"{path} is no results file ({error!r}). Move it away.") from None


def save(path: Path, rows: list[Row]) -> None:
    """One row a line, for small diffs. An interrupted save leaves the old file whole."""
    lines = ",\n".join(json.dumps(asdict(row)) for row in rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".new")
    draft.write_text(f'{{"version": {VERSION}, "rows": [\n{lines}\n]}}\n', encoding="utf-8")
    os.replace(draft, path)
