"""The suites that run the Java driver: one JVM for each workload and contestant."""

from . import native, rounds
from .jobs import Job, Mode, alternating, overlapping
from .results import SAMPLED, Row
from .tools import BENCHMARKS, TARGET, Command, Figures, Jdk, build, jdks, settings
from .workloads import ACROSS_THREADS, API, BURST, MIB, ON_LOOP, SPEED, VIRTUAL, Workload

DRIVERS = "io.github.slub4j.bench.driver"
ROUND_US = 10_000
WARM_US = 60_000

EVERYWHERE = [
    "slub4j",
    "slub4j-fast",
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
ZEROED_ON_LOOP = "adaptive-zeroed-loop"
FROM_JDK_22 = ["arena", "ffm-mimalloc"]
OUR_NETTY = ["slub4j-netty", "slub4j-netty-loop"]
OUR_APIS = [f"slub4j-{api}" for api in ("cache", "local", "buffer", "handle", "ref", "netty")]
OURS_ON_LOOPS = [f"slub4j-{api}-loop" for api in ("netty", "uninitialized", "buffer")]
OUR_OBJECTS = [f"slub4j-{api}" for api in ("buffer", "handle", "netty")]
CONTESTANTS = EVERYWHERE + ON_LOOPS + FROM_JDK_22 + OUR_NETTY + OUR_APIS + OURS_ON_LOOPS
CONTESTANTS += [ZEROED_ON_LOOP, "slub4j-uninitialized"]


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
        round_us=round(ROUND_US * scale**0.5),
        warm_us=round(WARM_US * scale**0.5),
        least_ops=round(workload.least_ops * scale),
    )
    return Command(java(jdk, f"{DRIVERS}.Driver", settings(values)))


def job(suite: str, workload: Workload, jdk: Jdk, mode: Mode) -> Job:
    row = Row(suite, workload.name, workload.about, jdk.version)
    names = contestants(workload, jdk)
    return rounds.job(row, names, mode, lambda name: command(workload, name, jdk, mode.scale))


def api_job(workload: Workload, jdk: Jdk, mode: Mode) -> Job:
    """Each of our interfaces, beside the peers that it is judged against."""
    rivals: tuple[str, ...] = ("ffm-mimalloc" if jdk.version >= 22 else "lwjgl-mimalloc",)
    names = ["slub4j-cache"]
    if workload.threads == 1 and workload.pattern != "batch":
        rivals += ("adaptive", "unsafe")
        names += [name for name in OUR_APIS if name not in names]
    if workload.sizes[0] != workload.sizes[1]:
        rivals, names = ("adaptive",), ["slub4j-buffer", "slub4j-netty"]
    if "slub4j-netty" in names:
        rivals += ("adaptive-loop", "direct")
        names += ["slub4j-netty-loop", "slub4j-uninitialized"]
    row = Row("api", workload.name, workload.about, jdk.version)
    return rounds.job(
        row, names + list(rivals), mode, lambda n: command(workload, n, jdk, mode.scale), rivals
    )


def api_jobs(mode: Mode) -> list[Job]:
    return [api_job(workload, jdk, mode) for jdk in jdks() for workload in API]


def buffer_job(workload: Workload, jdk: Jdk, mode: Mode) -> Job:
    """Beside Netty's default allocator, on event loops wherever there could be so many."""
    names = OURS_ON_LOOPS if workload in ON_LOOP else OUR_OBJECTS
    rival = "adaptive-loop" if workload.threads <= 16 else "adaptive"
    rivals = (rival, ZEROED_ON_LOOP) if workload in ON_LOOP else (rival,)
    row = Row("buffers", workload.name, workload.about, jdk.version)
    return rounds.job(
        row, [*names, *rivals], mode, lambda n: command(workload, n, jdk, mode.scale), rivals
    )


def buffer_jobs(mode: Mode) -> list[Job]:
    return [buffer_job(w, jdk, mode) for jdk in jdks() for w in ON_LOOP + ACROSS_THREADS]


def speed_jobs(mode: Mode) -> list[Job]:
    return [
        job("java", workload, jdk, mode)
        for jdk in jdks()
        for workload in SPEED + [VIRTUAL] * (jdk.version >= 22)
    ]


def footprint_jobs(mode: Mode) -> list[Job]:
    jdk = jdks()[0]
    row = Row("footprint", BURST.name, BURST.about, jdk.version)
    names = [name for name in contestants(BURST, jdk) if not name.startswith("slub4j-")] + OUR_NETTY
    return [overlapping(row, names, 1, lambda name: command(BURST, name, jdk).measure())]


ROCKSDB = "16 threads read a 1 GiB database through a 256 MiB block cache"
HTTP = "A Reactor Netty echo server under bursts"


def rocksdb_command(name: str, task: str, mode: Mode) -> Command:
    """It loads the database, unless that is done."""
    folder = TARGET / "rocksdb"

    def run(values: dict[str, int | str], env: dict[str, str]) -> Command:
        values = {"folder": str(folder), "keys": 30_000, **values}
        return Command(java(jdks()[0], f"{DRIVERS}.RocksChurn", settings(values)), env)

    if not (folder / "loaded").exists():
        run({"task": "load"}, {}).run()
        (folder / "loaded").touch()
    malloc = native.MALLOCS[name]
    values: dict[str, int | str] = {
        "task": task,
        "threads": 16,
        "reads": max(16, round(200_000 * mode.scale)),
        "cache_bytes": 256 * MIB,
        "library": malloc.library,
    }
    return run(values, malloc.environment())


def rocksdb_jobs(mode: Mode) -> list[Job]:
    def one(name: str) -> Figures:
        return rocksdb_command(name, "read", mode).measure()

    row = Row("rocksdb", "block-cache", ROCKSDB, jdks()[0].version)
    return [alternating(row, ["slub4j", SAMPLED, "glibc", "jemalloc"], (mode.rounds + 1) // 2, one)]


def http_command(name: str, task: str, mode: Mode) -> Command:
    contestant = "slub4j" if name == SAMPLED else name
    length = round(2000 * mode.scale**0.5)
    arguments = settings({"contestant": contestant, "task": task, "burst_ms": length})
    env = {"SLUB_OPTIONS": "sample=on"} if name == SAMPLED else {}
    return Command(java(jdks()[0], f"{DRIVERS}.HttpServed", arguments), env)


def http_jobs(mode: Mode) -> list[Job]:
    def one(name: str) -> Figures:
        return http_command(name, "bursts", mode).measure()

    row = Row("http", "bursts", HTTP, jdks()[0].version)
    return [alternating(row, ["slub4j", SAMPLED, "pooled", "adaptive"], mode.launches, one)]


CROWDS = {"caches": 200, "stores": 200, "threads": 100, "objects": 100_000}


def crowd_jobs(mode: Mode) -> list[Job]:
    def one_job(kind: str, fewer: int) -> Job:
        def one(count: str) -> Figures:
            values = settings({"engine": "NATIVE", "of": kind, "count": count.replace(",", "")})
            length = f"round_us={round(ROUND_US * mode.scale)}"
            return Command(java(jdks()[0], f"{DRIVERS}.Crowds", [*values, length])).measure()

        counts = [f"{fewer:,}", f"{10 * fewer:,}"]
        return alternating(Row("crowds", kind, jdk=jdks()[0].version), counts, 1, one)

    return [one_job(kind, fewer) for kind, fewer in CROWDS.items()]
