"""The command line of scripts/bench."""

import argparse
import fnmatch
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from . import compare, jmh, jvm, machine, native, published, replay, report, results
from . import sampling, store, studies
from .jobs import FULL, QUICK, SMOKE, Job, Mode
from .results import Row
from .tools import TARGET, BenchError, jdks
from .workloads import ALONE, API, BUFFERS, C_ONLY, FOOTPRINT, SPEED, VIRTUAL

RESULTS = TARGET / "results"

SUITES: dict[str, Callable[[Mode], list[Job]]] = {
    "c": native.speed_jobs,
    "alone": native.alone_jobs,
    "modes": native.mode_jobs,
    "java": jvm.speed_jobs,
    "api": jvm.api_jobs,
    "buffers": jvm.buffer_jobs,
    "jmh": jmh.jobs,
    "footprint": lambda mode: native.footprint_jobs(mode) + jvm.footprint_jobs(mode),
    "store": store.jobs,
    "map": store.map_jobs,
    "hits": store.hit_jobs,
    "replay": replay.jobs,
    "rocksdb": jvm.rocksdb_jobs,
    "http": jvm.http_jobs,
    "sampling": sampling.jobs,
    "studies": studies.jobs,
    "crowds": jvm.crowd_jobs,
    "locks": studies.lock_jobs,
}

USAGE = """\
scripts/bench [OPTION...] [SUITE...]            measure; see below for the default
       scripts/bench [OPTION...] replay LOG...           measure on your own mtrace logs
       scripts/bench [OPTION...] compare REV             fail if a row has got worse since REV
       scripts/bench record LOG COMMAND...               run a command, and write its log
       scripts/bench [--jdk N] command WORKLOAD NAME     print one contestant's command, to profile
       scripts/bench [--full] report                     show the stored results again
       scripts/bench publish                             put the full results into docs/"""

ABOUT = """\
suites:
  c          the workloads through malloc, with each allocator preloaded
  alone      loads that repeat, in a process with one thread and in a forked worker
  modes      a few workloads on musl, and without rseq
  java       the workloads from Java
  api        each Java interface, with frees in order and in any order
  buffers    buffers beside Netty's, on event loops and across threads
  jmh        single calls of each Java interface
  footprint  whether resident memory follows live data
  store      BlobStore, and maps with room, beside OHC and Ehcache
  map        BlobMap and BlobCache when full, growing and shrinking, beside the same
  hits       the hit rate of BlobMap, beside LRU and Caffeine
  replay     the allocations of gcc, perl and sqlite3
  rocksdb    block-cache churn through rocksdbjni
  http       a Reactor Netty server under bursts
  sampling   workloads with and without sample=on, beside jemalloc's profiler
  studies    constructors, merging, and instructions at ten times the size
  crowds     each Java call, beside ten times the caches, stores, threads and objects
  locks      shared locks on simulated machines

With no suite named, --full runs the published rows of all, and --quick runs c, java and footprint.
Results add up in benchmarks/target/results/MODE. A run replaces the rows that it measured."""


def parser() -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(
        "scripts/bench", USAGE, epilog=ABOUT, formatter_class=argparse.RawTextHelpFormatter
    )
    result.add_argument("words", nargs="*", help=argparse.SUPPRESS)
    for mode, about in (
        (QUICK, "short rounds, on the newest JDK: about 5 minutes (the default)"),
        (FULL, "the figures to publish, on JDK 17 too: about an hour"),
        (SMOKE, "only shows that everything runs; the figures mean nothing"),
    ):
        flag = f"--{mode.name}"
        result.add_argument(flag, dest="mode", action="store_const", const=mode, help=about)
    result.add_argument("-w", "--workloads", metavar="LIST", help="such as pair,threads-*")
    result.add_argument("-c", "--contestants", metavar="LIST", help="such as slub4j,*mimalloc*")
    result.add_argument("--jdk", type=int, metavar="N", help="this JDK alone: 17 or the newest")
    result.set_defaults(mode=QUICK)
    return result


def matching(kind: str, names: list[str], patterns: str | None) -> set[str]:
    chosen: set[str] = set()
    for pattern in filter(None, (p.strip() for p in (patterns or "*").split(","))):
        found = [name for name in names if fnmatch.fnmatchcase(name.lower(), pattern.lower())]
        if not found:
            known = ", ".join(dict.fromkeys(names))
            raise BenchError(f"no {kind} matches {pattern!r}. Choose from: {known}.")
        chosen.update(found)
    return chosen


def chosen_jdks(options: argparse.Namespace, mode: Mode) -> list[int]:
    versions = [jdk.version for jdk in jdks()]
    if options.jdk is None:
        return versions if mode in (FULL, compare.MODE) else versions[:1]
    if options.jdk not in versions:
        raise BenchError(f"--jdk {options.jdk}: choose from {versions}, or set SLUB4J_JDK.")
    return [options.jdk]


def narrow(jobs: list[Job], options: argparse.Namespace, mode: Mode) -> list[Job]:
    versions = [0, *chosen_jdks(options, mode)]
    jobs = [job for job in jobs if job.row.jdk in versions]
    workloads = matching("workload", [job.row.workload for job in jobs], options.workloads)
    jobs = [job for job in jobs if job.row.workload in workloads]
    names = matching(
        "contestant", [n for job in jobs for n in job.contestants], options.contestants
    )
    jobs = [Job(j.row, [n for n in j.contestants if n in names], j.measure) for j in jobs]
    return [job for job in jobs if job.contestants]


def run(job: Job, label: str, mode: Mode) -> Row:
    def progress(contestant: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\033[K{label}: {contestant}", end="", file=sys.stderr, flush=True)

    start = time.monotonic()
    job.row.run = machine.conditions(mode.name, job.row.jdk)
    job.measure(job.row, job.contestants, progress)
    clear = "\r\033[K" if sys.stderr.isatty() else ""
    print(f"{clear}{label}: {time.monotonic() - start:.1f} s", file=sys.stderr)
    for name, reason in job.row.failures.items():
        print(f"  {name} failed: {reason}", file=sys.stderr)
    return job.row


def measure(options: argparse.Namespace) -> int:
    words, mode = options.words, options.mode
    # A row that lacks contestants, or is a user's own, must not replace one that may be published.
    folder = RESULTS / ("partial" if options.contestants else mode.name)
    if words[:1] == ["replay"] and not set(words) <= SUITES.keys():
        folder = RESULTS / "own-logs"
        logs = [replay.workload(word, "", Path(word)) for word in words[1:]]
        jobs = replay.jobs_for("replay", logs, mode)
    else:
        usual = ["c", "java", "footprint"] if mode is QUICK and not options.workloads else []
        suites = matching("suite", list(SUITES), ",".join(words or usual))
        jobs = [job for name, make in SUITES.items() if name in suites for job in make(mode)]
        if mode is FULL and not words and not options.workloads:
            jobs = published.narrow(jobs)
    jobs = narrow(jobs, options, mode)

    path = folder / "results.json"
    stored, rows = results.load(path), []
    for number, job in enumerate(jobs, 1):
        rows.append(run(job, f"[{number}/{len(jobs)}] {job.row.title()}", mode))
        results.save(path, results.merge(stored, rows))
    report.write(folder, results.merge(stored, rows))
    print(report.markdown(rows))
    print(f"JSON, tables and charts are in {folder}", file=sys.stderr)
    return 1 if any(row.failures for row in rows) else 0


def compare_with(name: str, options: argparse.Namespace) -> int:
    if options.contestants or options.mode is FULL:
        raise BenchError("compare has its own contestants and rounds. Use -w, --jdk or --smoke.")
    deadline = time.monotonic() + compare.LAST_START_SECONDS
    mode = SMOKE if options.mode is SMOKE else compare.MODE
    revision = compare.Revision.named(name)
    jobs = narrow(compare.jobs(revision, mode), options, mode)
    rows = []
    for number, job in enumerate(jobs, 1):
        if time.monotonic() < deadline:
            run(job, f"[{number}/{len(jobs)}] {job.row.title()}", mode)
        else:
            job.row.fail("slub4j", "the time was up. Measure this row alone, with -w")
        rows.append(job.row)
    results.save(RESULTS / "compare" / "results.json", rows)
    print(compare.render(rows, revision.contestant))
    return 1 if compare.complaints(rows, revision.contestant) else 0


def print_command(workload_name: str, name: str, version: int | None) -> int:
    workloads = {w.name: w for w in SPEED + C_ONLY + ALONE + API + BUFFERS + [VIRTUAL] + FOOTPRINT}
    workload = workloads[min(matching("workload", list(workloads), workload_name))]
    if version is None:
        print(native.command(workload, min(matching("contestant", list(native.MALLOCS), name))))
    else:
        jdk = next(jdk for jdk in jdks() if jdk.version == version)
        print(jvm.command(workload, min(matching("contestant", jvm.CONTESTANTS, name)), jdk))
    return 0


def record(log: Path, words: list[str]) -> int:
    if log.exists():
        raise BenchError(f"{log} exists. Remove it, or name another file.")
    command = replay.recorder(log, words)
    status = subprocess.run(command.words, env=command.environment()).returncode
    if not log.exists():
        raise BenchError(
            f"{words[0]} wrote no log. It must be linked dynamically to glibc 2.34 or later, "
            f"and {log.parent} must be a folder that it can write to."
        )
    return status


def stored_rows(mode: Mode) -> list[Row]:
    rows = results.load(RESULTS / mode.name / "results.json")
    if not rows:
        raise BenchError(f"there are no {mode.name} results. Run scripts/bench --{mode.name}.")
    return rows


def dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["record"] and len(arguments) > 2:
        return record(Path(arguments[1]), arguments[2:])
    options = parser().parse_intermixed_args(arguments)
    match options.words:
        case ["command", workload, name]:
            return print_command(
                workload, name, options.jdk and chosen_jdks(options, options.mode)[0]
            )
        case ["compare", name]:
            return compare_with(name, options)
        case ["report"]:
            rows = stored_rows(options.mode)
            report.write(RESULTS / options.mode.name, rows)
            print(report.markdown(rows))
        case ["publish"]:
            report.publish(results.load(RESULTS / FULL.name / "results.json"))
        case ["command" | "compare" | "record" | "report" | "publish", *_]:
            raise BenchError(f"wrong arguments.\nusage: {USAGE}")
        case _:
            return measure(options)
    return 0


def main() -> None:
    try:
        sys.exit(dispatch(sys.argv[1:]))
    except (BenchError, OSError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("\nbench: interrupted. The rows that finished are saved.")
