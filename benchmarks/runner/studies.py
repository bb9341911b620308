"""Questions about slub4j alone, put through its C interface."""

import re
import tempfile
from pathlib import Path

from .jobs import Job, Mode, alternating
from .results import Row
from .tools import NATIVE, TARGET, BenchError, Command, Figures, build, settings

Values = dict[str, int | str]

TOPOLOGIES = {"4 CPUs, 1 node": (4, 1), "64 CPUs, 2 nodes": (64, 2), "256 CPUs, 8 nodes": (256, 8)}


def study(name: str, values: Values, folder: Path = NATIVE) -> Command:
    build("c")
    return Command([str(folder / "studies"), f"study={name}", *settings(values)])


def constructed(mode: Mode) -> Job:
    variants = {"constructed cache": "constructed", "allocate, then initialise": "initialised"}

    def one(name: str) -> Figures:
        values: Values = {"variant": variants[name], "ops": round(10_000_000 * mode.scale)}
        return study("constructed", values).measure()

    about = "Objects with a mutex, a condition variable, a list head and 32 empty buckets"
    return alternating(Row("studies", "constructed", about), list(variants), mode.rounds, one)


def merging() -> Job:
    def one(name: str) -> Figures:
        return study("merging", {"variant": name, "caches": 200, "live": 10}).measure()

    about = "200 caches of 8 to 256 B, with 10 objects each"
    return alternating(Row("studies", "merging", about), ["merged", "apart"], 1, one)


def instructions(values: Values) -> int:
    build("valgrind")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "counts")
        valgrind = ["valgrind", "--tool=cachegrind", "--cache-sim=no"]
        Command(
            [*valgrind, f"--cachegrind-out-file={output}", *study("scaling", values).words]
        ).run()
        total = re.search(r"^summary: (\d+)", output.read_text(), re.MULTILINE)
    if not total:
        raise BenchError("Cachegrind's output has no summary line.")
    return int(total[1])


def scaling(what: str, about: str, sizes: dict[str, Values]) -> Job:
    def one(name: str) -> Figures:
        # The difference between two runs leaves out start-up and the first filling.
        ops = 1_000_000
        short, long = (instructions({**sizes[name], "ops": n * ops}) for n in (1, 2))
        return {"instructions": (long - short) / ops}

    return alternating(Row("studies", f"more-{what}", about), list(sizes), 1, one)


def locks(variant: str, about: str, sizes: Values, mode: Mode) -> Job:
    def one(name: str) -> Figures:
        build("locks")
        cpus, nodes = TOPOLOGIES[name]
        values: Values = {"variant": variant, "cpus": cpus, "nodes": nodes, "live": 1000, **sizes}
        values["ops_per_cpu"] = round(40_000 * mode.scale)
        return study("locks", values, TARGET / "locks").measure()

    return alternating(Row("locks", variant, f"Simulated: {about}"), list(TOPOLOGIES), 1, one)


def jobs(mode: Mode) -> list[Job]:
    objects: dict[str, Values] = {
        f"{live:,} objects": {"caches": 10, "live": live} for live in (100_000, 1_000_000)
    }
    caches: dict[str, Values] = {
        f"{count} caches": {"caches": count, "live": 1_000_000} for count in (10, 100)
    }
    return [
        constructed(mode),
        merging(),
        scaling("objects", "Live objects, in 10 caches", objects),
        scaling("caches", "Caches, with a million objects in all", caches),
    ]


def lock_jobs(mode: Mode) -> list[Job]:
    return [
        locks("replace", "mixed-small on each CPU", {"min": 8, "max": 2048}, mode),
        locks("handoff", "handoff on each pair of CPUs", {"min": 64, "max": 64}, mode),
    ]
