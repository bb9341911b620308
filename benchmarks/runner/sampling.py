"""What sampling costs: under malloc beside jemalloc's profiler, and from Java."""

from collections.abc import Callable
from dataclasses import replace

from . import jvm, native, rounds
from .jobs import Job, Mode, Progress
from .jvm import DRIVERS, java
from .results import PROFILED, SAMPLED, Row
from .tools import BenchError, Command, Jdk, jdks, settings
from .workloads import SPEED, Workload

ROUND_MS = 1000
FROM_C = ("pair", "batch", "mixed-small", "mixed-large", "blocks", "threads-2")
FROM_JAVA = ("pair", "mixed-small", "blocks")


def c_job(workload: Workload, mode: Mode) -> Job:
    names = ["slub4j", SAMPLED, "jemalloc", PROFILED]
    return native.job("sampling", workload, names, mode, rivals=("jemalloc", PROFILED))


def java_job(workload: Workload, api: str, jdk: Jdk, mode: Mode) -> Job:
    """Each process measures a heap with it and one without, by turns."""

    def measure(row: Row, _chosen: list[str], progress: Progress) -> None:
        progress(SAMPLED)
        try:
            for first in ("plain", "sampled") * ((mode.rounds + 1) // 3 or 1):
                more = {"api": api, "first": first, "ms": str(round(ROUND_MS * mode.scale))}
                arguments = settings({**workload.parameters(), **more})
                figures = Command(java(jdk, f"{DRIVERS}.SamplingCost", arguments)).measure()
                row.add("slub4j", {"ns": figures["plain_ns"]})
                row.add(SAMPLED, {"ns": figures["sampled_ns"]})
        except BenchError as error:
            row.fail(SAMPLED, str(error))

    name = workload.name + ("" if api == "address" else f"-{api}")
    return Job(Row("sampling", name, workload.about, jdk.version), ["slub4j", SAMPLED], measure)


def program_job(
    name: str, about: str, command: Callable[[str, str, Mode], Command], mode: Mode
) -> Job:
    """A few percent show only in many short rounds, and in several launches."""
    longer = replace(mode, launches=mode.rounds, turns=4 * mode.turns)
    row = Row("sampling", name, about, jdks()[0].version)
    return rounds.job(row, ["slub4j", SAMPLED], longer, lambda each: command(each, "turns", mode))


def jobs(mode: Mode) -> list[Job]:
    programs = [
        program_job("http", jvm.HTTP, jvm.http_command, mode),
        program_job("rocksdb", jvm.ROCKSDB, jvm.rocksdb_command, mode),
    ]
    from_java = [
        java_job(w, api, jdks()[0], mode)
        for api in ("address", "buffer")
        for w in SPEED
        if w.name in FROM_JAVA and (api, w.name) != ("buffer", "blocks")
    ]
    return [c_job(w, mode) for w in SPEED if w.name in FROM_C] + from_java + programs
