"""What sampled tracking costs. Each process measures a heap with it and one without, by turns."""

from .jobs import Job, Mode, Progress
from .jvm import DRIVERS, java
from .results import SAMPLED, Row
from .tools import NATIVE, BenchError, Command, Jdk, build, jdks, settings
from .workloads import SPEED, Workload

ROUND_MS = 1000
FROM_JAVA = ("pair", "mixed-small", "blocks")


def command(workload: Workload, jdk: Jdk | None, scale: float, first: str) -> Command:
    arguments = settings(workload.parameters() | {"first": first, "ms": round(ROUND_MS * scale)})
    if jdk:
        return Command(java(jdk, f"{DRIVERS}.SamplingCost", arguments))
    build("c")
    return Command([str(NATIVE / "sampling"), *arguments])


def job(workload: Workload, jdk: Jdk | None, mode: Mode) -> Job:
    def measure(row: Row, _chosen: list[str], progress: Progress) -> None:
        progress(SAMPLED)
        try:
            for first in ("plain", "sampled") * ((mode.rounds + 1) // 2):
                figures = command(workload, jdk, mode.scale, first).measure()
                row.add("slub4j", {"ns": figures["plain_ns"]})
                row.add(SAMPLED, {"ns": figures["sampled_ns"]})
        except BenchError as error:
            row.fail(SAMPLED, str(error))

    row = Row("sampling", workload.name, workload.about, jdk.version if jdk else 0)
    return Job(row, ["slub4j", SAMPLED], measure)


def jobs(mode: Mode) -> list[Job]:
    # Growing takes 0.1 ms a step, so its turns cannot be short.
    chosen = [w for w in SPEED if w.threads == 1 and w.pattern != "grow"]
    return [job(w, None, mode) for w in chosen] + [
        job(w, jdks()[0], mode) for w in chosen if w.name in FROM_JAVA
    ]
