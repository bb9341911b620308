"""The suites that run the Java driver: one JVM for each workload and contestant."""

import subprocess
import tempfile
import threading
from contextlib import ExitStack, suppress

from . import native
from .jobs import Job, Mode, Progress, alternating, attempt, overlapping, turns
from .results import Row
from .tools import BENCHMARKS, TARGET, Command, Figures, Jdk, build, jdks, parse_figures, settings
from .workloads import BURST, MIB, SPEED, VIRTUAL, Workload

DRIVERS = "io.github.slub4j.bench.driver"
ROUND_US = 60_000
PATIENCE_SECONDS = 600

EVERYWHERE = [
    "slub4j",
    "slub4j-checked",
    "unsafe",
    "direct",
    "jna",
    "pooled",
    "adaptive",
    "lwjgl-jemalloc",
    "lwjgl-mimalloc",
]
ON_LOOPS = ["pooled-loop", "adaptive-loop"]
FROM_JDK_22 = ["arena", "ffm-mimalloc"]
OUR_NETTY = ["slub4j-netty", "slub4j-netty-loop"]
CONTESTANTS = EVERYWHERE + ON_LOOPS + FROM_JDK_22 + OUR_NETTY


def java(jdk: Jdk, main: str, arguments: list[str]) -> list[str]:
    build("java")
    path = f"{TARGET}/classes:{TARGET}/lib/*"
    return [f"{jdk.home}/bin/java", f"@{BENCHMARKS}/jvm.options", "-cp", path, main, *arguments]


def contestants(workload: Workload, jdk: Jdk) -> list[str]:
    """Event loops are few and long-lived, so they sit out the workloads that are about threads."""
    loops = workload.threads <= 16 and workload.pattern not in ("spawn", "virtual")
    return EVERYWHERE + ON_LOOPS * loops + FROM_JDK_22 * (jdk.version >= 22)


def command(workload: Workload, contestant: str, jdk: Jdk, scale: float = 1) -> Command:
    values = workload.parameters()
    values.update(
        contestant=contestant,
        round_us=round(ROUND_US * scale),
        least_ops=round(workload.least_ops * scale),
    )
    return Command(java(jdk, f"{DRIVERS}.Driver", settings(values)))


class WarmJvm:
    """A driver that waits between rounds. Driver.java describes the exchange."""

    def __init__(self, command: Command, cleanup: ExitStack) -> None:
        self.command = command
        self.errors = cleanup.enter_context(tempfile.TemporaryFile())
        self.process = cleanup.enter_context(
            subprocess.Popen(
                command.words,
                env=command.environment(),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self.errors,
            )
        )
        cleanup.callback(self.process.kill)

    def read(self) -> Figures:
        assert self.process.stdout
        watchdog = threading.Timer(PATIENCE_SECONDS, self.process.kill)
        watchdog.start()
        try:
            line = self.process.stdout.readline().decode(errors="replace")
            if line.startswith("{"):
                return parse_figures(line)
            output, _ = self.process.communicate() if line else (b"", self.process.wait())
        finally:
            watchdog.cancel()
        self.errors.seek(0)
        said = (output + self.errors.read()).decode(errors="replace")
        raise self.command.failure(self.process.returncode, line + said)

    def round(self) -> Figures:
        assert self.process.stdin
        with suppress(BrokenPipeError):
            self.process.stdin.write(b"\n")
        return self.read()

    def finish(self) -> Figures:
        assert self.process.stdin
        self.process.stdin.close()
        figures = self.read()
        self.process.wait()
        return figures


def job(suite: str, workload: Workload, jdk: Jdk, mode: Mode) -> Job:
    def measure(row: Row, chosen: list[str], progress: Progress) -> None:
        jvms: dict[str, WarmJvm] = {}

        def start(name: str) -> Figures:
            jvms[name] = WarmJvm(command(workload, name, jdk, mode.scale), cleanup)
            return jvms[name].read()

        with ExitStack() as cleanup:
            for name in chosen:
                progress(f"{name} warms up")
                attempt(row, name, start)
            for name in turns(chosen, mode.rounds):
                progress(name)
                attempt(row, name, lambda name: jvms[name].round())
            for name in chosen:
                progress(f"{name}, latency")
                attempt(row, name, lambda name: jvms[name].finish())

    row = Row(suite, workload.name, workload.about, jdk.version)
    return Job(row, contestants(workload, jdk), measure)


def speed_jobs(mode: Mode) -> list[Job]:
    return [
        job("java", workload, jdk, mode)
        for jdk in jdks()
        for workload in SPEED + [VIRTUAL] * (jdk.version >= 22)
    ]


def footprint_jobs(mode: Mode) -> list[Job]:
    jdk = jdks()[0]
    row = Row("footprint", BURST.name, BURST.about, jdk.version)
    names = [name for name in contestants(BURST, jdk) if name != "slub4j-checked"] + OUR_NETTY
    return [overlapping(row, names, 1, lambda name: command(BURST, name, jdk).measure())]


def rocksdb_jobs(mode: Mode) -> list[Job]:
    jdk = jdks()[0]
    folder = TARGET / "rocksdb"

    def run(values: dict[str, int | str], env: dict[str, str]) -> Command:
        values = {"folder": str(folder), "keys": 30_000, **values}
        return Command(java(jdk, f"{DRIVERS}.RocksChurn", settings(values)), env)

    def one(name: str) -> Figures:
        if not (folder / "loaded").exists():
            run({"task": "load"}, {}).run()
            (folder / "loaded").touch()
        malloc = native.MALLOCS[name]
        values: dict[str, int | str] = {
            "task": "read",
            "threads": 16,
            "reads": max(16, round(200_000 * mode.scale)),
            "cache_bytes": 256 * MIB,
            "library": malloc.library,
        }
        return run(values, malloc.environment()).measure()

    about = "16 threads read a 1 GiB database through a 256 MiB block cache"
    row = Row("rocksdb", "block-cache", about, jdk.version)
    return [alternating(row, ["slub4j", "glibc", "jemalloc"], (mode.rounds + 1) // 2, one)]
