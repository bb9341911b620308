"""A job measures one workload on all its contestants, and so makes one row of a table."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from .results import Row
from .tools import BenchError, Figures


@dataclass(frozen=True)
class Mode:
    name: str
    rounds: int
    scale: float  # of the work, or the time, in each round
    launches: int  # processes for each contestant, where warm ones take turns
    turns: int  # that each of those takes


FULL = Mode("full", rounds=5, scale=1, launches=3, turns=10)
QUICK = Mode("quick", rounds=3, scale=0.25, launches=1, turns=10)
SMOKE = Mode("smoke", rounds=1, scale=0.01, launches=1, turns=1)

# Tells the user which contestant is running.
Progress = Callable[[str], None]


@dataclass(frozen=True)
class Job:
    row: Row
    contestants: list[str]
    measure: Callable[[Row, list[str], Progress], None]


def turns(contestants: list[str], rounds: int) -> Iterator[str]:
    """Each contestant once a round. Each round begins one further on, so none is always first."""
    for start in range(rounds):
        for i in range(len(contestants)):
            yield contestants[(start + i) % len(contestants)]


def attempt(row: Row, contestant: str, measure: Callable[[str], Figures]) -> None:
    """Records one more sample. A contestant that fails drops out, and the others go on."""
    if contestant not in row.failures:
        try:
            row.add(contestant, measure(contestant))
        except BenchError as error:
            row.fail(contestant, str(error))


def alternating(
    row: Row, contestants: list[str], rounds: int, one: Callable[[str], Figures]
) -> Job:
    """A job in which each sample stands alone, as a process of its own does."""

    def measure(row: Row, chosen: list[str], progress: Progress) -> None:
        for contestant in turns(chosen, rounds):
            progress(contestant)
            attempt(row, contestant, one)

    return Job(row, contestants, measure)


def overlapping(
    row: Row, contestants: list[str], rounds: int, one: Callable[[str], Figures]
) -> Job:
    """The same, four at a time: for samples that time nothing and mostly sleep."""

    def measure(row: Row, chosen: list[str], progress: Progress) -> None:
        def sample(contestant: str) -> None:
            progress(contestant)
            attempt(row, contestant, one)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(sample, turns(chosen, rounds)))

    return Job(row, contestants, measure)
