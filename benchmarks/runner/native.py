"""The suites that run the C driver, with each allocator preloaded in turn."""

from dataclasses import dataclass, field

from .jobs import Job, Mode, alternating, overlapping
from .results import Row
from .tools import NATIVE, Command, build, preload, settings
from .workloads import BURST, FOOTPRINT, SPEED, Workload


@dataclass(frozen=True)
class Malloc:
    library: str
    prefix: str = ""  # of its function names, where it does not replace malloc
    env: dict[str, str] = field(default_factory=dict)

    def environment(self) -> dict[str, str]:
        return {**preload(self.library), **self.env}


MALLOCS = {
    "slub4j": Malloc("libslub_malloc.so"),
    "glibc": Malloc("libc.so.6"),
    "jemalloc": Malloc("libjemalloc.so.2"),
    "gperftools": Malloc("libtcmalloc_minimal.so.4"),
    "mimalloc-2": Malloc("libmimalloc.so.2"),
    "mimalloc-3": Malloc("libmimalloc3.so", prefix="mi_"),
    "jemalloc-tuned": Malloc(
        "libjemalloc.so.2", env={"MALLOC_CONF": "background_thread:true,dirty_decay_ms:1000"}
    ),
    "floor": Malloc("libfloor.so", prefix="floor_"),
}
DEFAULTS = [name for name in MALLOCS if name not in ("jemalloc-tuned", "floor")]


def command(workload: Workload, contestant: str, scale: float = 1) -> Command:
    build("c")
    malloc = MALLOCS[contestant]
    values = workload.parameters(scale) | {"prefix": malloc.prefix, "library": malloc.library}
    return Command([str(NATIVE / "driver"), *settings(values)], malloc.environment())


def job(suite: str, workload: Workload, contestants: list[str], mode: Mode) -> Job:
    return alternating(
        Row(suite, workload.name, workload.about),
        contestants,
        mode.rounds,
        lambda name: command(workload, name, mode.scale).measure(),
    )


def speed_jobs(mode: Mode) -> list[Job]:
    return [job("c", w, DEFAULTS + ["floor"] * (w.pattern == "pair"), mode) for w in SPEED]


def footprint_jobs(mode: Mode) -> list[Job]:
    contestants = [*DEFAULTS, "jemalloc-tuned"]
    rounds = (mode.rounds + 1) // 2

    def one(workload: Workload) -> Job:
        row = Row("footprint", workload.name, workload.about)
        take_turns = overlapping if workload is BURST else alternating
        return take_turns(row, contestants, rounds, lambda name: command(workload, name).measure())

    return [one(workload) for workload in FOOTPRINT]
