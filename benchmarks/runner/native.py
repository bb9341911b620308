"""The suites that run the C driver, with each allocator preloaded in turn."""

from dataclasses import dataclass, field

from . import rounds
from .jobs import Job, Mode, alternating, overlapping
from .results import PROFILED, SAMPLED, Row
from .tools import NATIVE, TARGET, Command, build, preload, settings
from .workloads import ALONE, BURST, C_ONLY, FOOTPRINT, SPEED, Workload


MUSL = TARGET / "musl"

# A round is this share of a workload's operations.
ROUND = 1 / 16

# How long a process with one thread is timed: longer than the default decay.
ALONE_MS = 3000


@dataclass(frozen=True)
class Malloc:
    library: str
    prefix: str = ""  # of its function names, where it does not replace malloc
    env: dict[str, str] = field(default_factory=dict)
    musl: bool = False  # it runs in a driver that is built against musl

    def environment(self) -> dict[str, str]:
        if self.musl:
            ours = {"LD_PRELOAD": self.library} if "slub" in self.library else {}
            return {**ours, "LD_LIBRARY_PATH": str(MUSL)}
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
    "slub4j-full": Malloc("libslub_malloc.so", env={"SLUB_OPTIONS": "checks=full"}),
    "slub4j-no-decay": Malloc("libslub_malloc.so", env={"SLUB_OPTIONS": "decay=off"}),
    SAMPLED: Malloc("libslub_malloc.so", env={"SLUB_OPTIONS": "sample=on,leaks=off"}),
    # At our interval. Its own default takes twice as many samples.
    PROFILED: Malloc("libjemalloc.so.2", env={"MALLOC_CONF": "prof:true,lg_prof_sample:20"}),
    "floor": Malloc("libfloor.so", prefix="floor_"),
    # With the C library's rseq off, nothing tells a thread its CPU cheaply.
    "slub4j-locked": Malloc("libslub_malloc.so", env={"GLIBC_TUNABLES": "glibc.pthread.rseq=0"}),
    "slub4j-musl": Malloc("libslub_malloc.so", musl=True),
    "slub4j-musl-library": Malloc("libslub.so", prefix="slub_", musl=True),
    "musl": Malloc("musl", musl=True),
}
DEFAULTS = ["slub4j", "glibc", "jemalloc", "gperftools", "mimalloc-2", "mimalloc-3"]
MODES = [
    "slub4j",
    "slub4j-full",
    "slub4j-musl",
    "slub4j-musl-library",
    "slub4j-locked",
    "glibc",
    "musl",
]


def command(workload: Workload, contestant: str, scale: float = 1) -> Command:
    malloc = MALLOCS[contestant]
    build("musl" if malloc.musl else "c")
    values = workload.parameters(scale) | {"prefix": malloc.prefix, "library": malloc.library}
    values["round_ops"] = max(round(workload.ops * scale * ROUND), workload.least_ops)
    if "process" in values:
        values |= {"ops": workload.ops, "ms": round(ALONE_MS * scale)}
    driver = (MUSL if malloc.musl else NATIVE) / "driver"
    return Command([str(driver), *settings(values)], malloc.environment())


def job(
    suite: str, workload: Workload, contestants: list[str], mode: Mode, rivals: tuple[str, ...] = ()
) -> Job:
    row = Row(suite, workload.name, workload.about)
    return rounds.job(row, contestants, mode, lambda n: command(workload, n, mode.scale), rivals)


def speed_jobs(mode: Mode) -> list[Job]:
    return [job("c", w, DEFAULTS + ["floor"] * (w.pattern == "pair"), mode) for w in SPEED + C_ONLY]


def alone_jobs(mode: Mode) -> list[Job]:
    def one(workload: Workload) -> Job:
        row = Row("alone", workload.name, workload.about)
        names = ["slub4j-no-decay", *(["slub4j"] if workload in ALONE[1:-2] else DEFAULTS)]
        return alternating(
            row, names, mode.launches, lambda name: command(workload, name, mode.scale).measure()
        )

    return [one(workload) for workload in ALONE]


def mode_jobs(mode: Mode) -> list[Job]:
    chosen = ("pair", "batch", "mixed-small", "threads-2", "threads-16")
    return [job("modes", w, MODES, mode) for w in SPEED if w.name in chosen]


def footprint_jobs(mode: Mode) -> list[Job]:
    contestants = [*DEFAULTS, "jemalloc-tuned"]
    samples = (mode.rounds + 1) // 2

    def one(workload: Workload) -> Job:
        row = Row("footprint", workload.name, workload.about)
        take_turns = overlapping if workload is BURST else alternating
        return take_turns(row, contestants, samples, lambda name: command(workload, name).measure())

    return [one(workload) for workload in FOOTPRINT]
