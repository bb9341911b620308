"""Sets the checkout against another revision. Today's drivers run on both, so the work is equal."""

import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from . import jvm, native, rounds, tables
from .jobs import Job, Mode, alternating, overlapping
from .results import Row
from .tools import ROOT, TARGET, BenchError, Command, Jdk, build, jdks
from .workloads import ACROSS_THREADS, ALONE, API, BURST, C_ONLY, FOOTPRINT, SPEED, Workload

MODE = Mode("compare", rounds=3, scale=1, launches=3, turns=10)

# A row fails if it lost more than this, and more than its spread.
TOLERANCE = 0.10

# No row begins later than this, so that the whole ends within 15 minutes.
LAST_START_SECONDS = 14 * 60

ALONE_SCALE = 1 / 3

ON_EVERY_JDK = ("pair", "batch", "mixed-small")
ON_THE_NEWEST = ("mixed-large", "blocks", "handoff", "threads-2", "threads-16")
INTERFACES = ("local", "buffer", "handle", "ref", "netty")


@dataclass(frozen=True)
class Revision:
    commit: str

    @staticmethod
    def named(name: str) -> "Revision":
        if not shutil.which("git"):
            raise BenchError("compare needs git, and a clone of the project.")
        words = ["rev-parse", "--verify", "--quiet", "--end-of-options", name + "^{commit}"]
        found = subprocess.run(["git", "-C", str(ROOT), *words], capture_output=True, text=True)
        if found.returncode != 0:
            raise BenchError(f"git knows no commit {name!r} here. See git log, or git fetch it.")
        return Revision(found.stdout.strip())

    @property
    def contestant(self) -> str:
        return f"slub4j@{self.commit[:7]}"

    def folder(self) -> Path:
        """Where its libslub_malloc.so and slub4j.jar are, once this has built them."""
        build("revision", self.commit)
        return TARGET / "revisions" / self.commit

    def in_c(self, command: Command) -> Command:
        """The driver checks that malloc comes from the library named last."""
        path = f"{self.folder()}:{command.env['LD_LIBRARY_PATH']}"
        words = [*command.words, f"library={self.folder()}"]
        return Command(words, command.env | {"LD_LIBRARY_PATH": path})

    def in_java(self, command: Command) -> Command:
        others = [jar for jar in (TARGET / "lib").iterdir() if not jar.name.startswith("slub4j")]
        words = list(command.words)
        path = [TARGET / "classes", self.folder() / "slub4j.jar", *others]
        words[words.index("-cp") + 1] = ":".join(map(str, path))
        return Command(words, command.env)


def jobs(revision: Revision, mode: Mode) -> list[Job]:
    names = ["slub4j", revision.contestant]

    def in_c(workload: Workload, scale: float) -> Callable[[str], Command]:
        def command(name: str) -> Command:
            ours = native.command(workload, "slub4j", scale)
            revision.folder()  # built before anything is timed
            return ours if name == "slub4j" else revision.in_c(ours)

        return command

    def in_java(suite: str, name: str, workload: Workload, contestant: str, jdk: Jdk) -> Job:
        def command(name: str) -> Command:
            ours = jvm.command(workload, contestant, jdk, mode.scale)
            return ours if name == "slub4j" else revision.in_java(ours)

        return rounds.job(Row(suite, name, jdk=jdk.version), names, mode, command)

    def whole_processes(suite: str, workload: Workload, scale: float) -> Job:
        command = in_c(workload, scale)
        take_turns = overlapping if workload is BURST else alternating
        row = Row(suite, workload.name)
        return take_turns(row, names, mode.launches, lambda name: command(name).measure())

    newest = jdks()[0]
    any_order, mixed = (next(w for w in API if w.name == n) for n in ("any-order", "mixed-small"))
    return [
        *(rounds.job(Row("c", w.name), names, mode, in_c(w, mode.scale)) for w in SPEED + C_ONLY),
        *(whole_processes("alone", w, mode.scale * ALONE_SCALE) for w in ALONE),
        *(whole_processes("footprint", w, 1) for w in FOOTPRINT),
        *(
            in_java("java", w.name, w, "slub4j", jdk)
            for jdk in jdks()
            for w in SPEED
            if w.name in ON_EVERY_JDK or (w.name in ON_THE_NEWEST and jdk == newest)
        ),
        *(in_java("api", n, any_order, f"slub4j-{n}", jdk) for jdk in jdks() for n in INTERFACES),
        *(in_java("api", "buffer-mixed", mixed, "slub4j-buffer", jdk) for jdk in jdks()),
        *(
            in_java("buffers", f"{w.name}-{n}", w, f"slub4j-{n}", jdk)
            for jdk in jdks()
            for w in ACROSS_THREADS
            for n in ("buffer", "netty")
        ),
    ]


def metric_of(row: Row) -> str:
    """Its time, or else its one figure of memory. Lower is better in each."""
    return next(iter(tables.metrics([row])), "ns")


def complaints(rows: list[Row], other: str) -> list[str]:
    """A line for each row that has got worse, or that could not be compared."""
    found = []
    for row in rows:
        metric = metric_of(row)
        ratio = row.versus("slub4j", other, metric)
        if ratio is None:
            reason = min(row.failures.values(), default="there are no figures").splitlines()[0]
            found.append(f"{row.title()}: not compared: {reason}")
        elif ratio - 1 > max(TOLERANCE, ratio * (row.repeatability("slub4j", other, metric) or 0)):
            found.append(f"{row.title()}: {tables.versus(row, 'slub4j', other, metric)}")
    return found


def render(rows: list[Row], other: str) -> str:
    body = [
        [
            row.title(),
            tables.METRICS[metric := metric_of(row)],
            *(tables.cell(row, name, metric, False) for name in ("slub4j", other)),
            tables.versus(row, "slub4j", other, metric),
        ]
        for row in rows
    ]
    table = tables.table(["Row", "Figure", "checkout", other, "Ratio"], body, words=2)
    rule = f"more than {TOLERANCE:.0%} and more than"
    if found := complaints(rows, other):
        lines = "".join(f"\n  {line}" for line in found)
        return f"{table}\n\nThese rows lost {rule} their spread, or failed:{lines}"
    return f"{table}\n\nNo row lost {rule} its spread."
