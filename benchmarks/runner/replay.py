"""Records real programs, and replays their allocations from C and from Java."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path

from . import jvm, mtrace, native
from .jobs import Job, Mode
from .tools import ROOT, TARGET, Command, build, jdks, preload
from .workloads import Workload

LOGS = TARGET / "replay"
STEPS_PER_ROUND = 4_000_000

SQL = """
create table words(id integer primary key, word text, size integer);
with recursive n(i) as (select 1 union all select i + 1 from n where i < 12000)
  insert into words select i, printf('%x-%.*c', i * 7919 % 65521, i % 90, 'w'), i % 90 from n;
create index by_word on words(word);
select size, count(*), length(group_concat(upper(word))) from words group by size order by 3;
"""
PERL = """
my %places;
while (<>) { push @{$places{lc $_}}, "$ARGV:$." for /(\\w+)/g }
print "$_ @{$places{$_}}\\n" for sort keys %places;
"""


def compiler() -> list[str]:
    """gcc itself only starts other programs, and a log covers one process."""
    source = ROOT / "benchmarks/src/main/c/driver/patterns.c"
    text = LOGS / "patterns.i"
    Command(["gcc", "-E", "-I", str(source.parents[1]), str(source), "-o", str(text)]).run()
    cc1 = Command(["gcc", "-print-prog-name=cc1"]).run().strip()
    return [cc1, "-quiet", "-fpreprocessed", "-O1", str(text), "-o", str(LOGS / "patterns.s")]


PROGRAMS: dict[str, tuple[str, Callable[[], list[str]]]] = {
    "gcc": ("gcc compiles a C file", compiler),
    "perl": (
        "perl indexes the words of C headers",
        lambda: ["perl", "-e", PERL, *(f"/usr/include/{h}.h" for h in ("stdio", "stdlib", "elf"))],
    ),
    "sqlite3": ("sqlite3 fills, indexes and groups a table", lambda: ["sqlite3", ":memory:", SQL]),
}


def recorder(log: Path, words: list[str]) -> Command:
    build("c")
    libraries = preload("libc_malloc_debug.so.0", "librecord.so")
    return Command(words, {**libraries, "MALLOC_TRACE": str(log.absolute())})


def workload(name: str, about: str, log: Path) -> Workload:
    trace = mtrace.read(log)
    print(f"{name!r}: {trace.count():,} steps, {trace.slots:,} blocks at most", file=sys.stderr)
    for note in trace.notes:
        print(f"  {note}", file=sys.stderr)
    LOGS.mkdir(parents=True, exist_ok=True)
    steps = LOGS / f"{hashlib.sha256(trace.steps).hexdigest()[:16]}.steps"
    trace.write(steps)
    return Workload(
        name, about, "replay", (8, 8), trace.slots, ops=STEPS_PER_ROUND, more={"steps": str(steps)}
    )


def jobs_for(suite: str, workloads: list[Workload], mode: Mode) -> list[Job]:
    in_c = [native.job(suite, each, native.DEFAULTS, mode) for each in workloads]
    return in_c + [jvm.job(suite, each, jdk, mode) for jdk in jdks() for each in workloads]


def recorded(name: str) -> Workload:
    about, words = PROGRAMS[name]
    log = LOGS / f"{name}.log"
    if not log.exists():
        build("programs")
        LOGS.mkdir(parents=True, exist_ok=True)
        draft = log.with_suffix(".new")
        recorder(draft, words()).run()
        draft.rename(log)
    return workload(name, about, log)


def jobs(mode: Mode) -> list[Job]:
    """On the newest JDK only: the java suite shows what JDK 17 changes."""
    every = jobs_for("replay", [recorded(name) for name in PROGRAMS], mode)
    return [job for job in every if job.row.jdk in (0, jdks()[0].version)]
