"""The short tables and the charts of the README and the manual: ours beside one peer."""

from dataclasses import dataclass, replace

from . import charts
from .results import SAMPLED, Row, select
from .tables import number, table, text


@dataclass(frozen=True)
class Line:
    """One figure: from C, or else from Java on the newest JDK."""

    suite: str
    workload: str
    metric: str
    about: str
    ours: str = "slub4j"
    peer: str = ""  # or else the best
    from_c: bool = False
    charted: tuple[str, ...] = ()  # the peers in its chart, if it has one

    def row(self, rows: list[Row]) -> Row | None:
        found = [r for r in select(rows, self.suite) if r.workload == self.workload]
        found = [row for row in found if (row.jdk == 0) == self.from_c]
        return max(found, key=lambda row: row.jdk) if found else None


UNITS = {
    "ns": "ns",
    "p999_ns": "ns",
    "p99_ms": "ms",
    "steady_s": "s",
    "resident_mib": "MiB",
    "charged_mib": "MiB",
    "native_mib": "MiB",
    "peak_mib": "MiB",
    "java_heap_mib": "MiB",
    "bytes_per_value": "B",
    "resident_per_live": "times live",
    "requests_per_second": "a second",
}

NETTY = ("adaptive", "adaptive-loop")
BUFFER, MAP = "slub4j-buffer", "slub4j-blobmap"
FROM_C = ("glibc", "jemalloc", "jemalloc-tuned", "gperftools", "mimalloc-2", "mimalloc-3")
FROM_JAVA = (*NETTY, "direct", "unsafe", "ffm-mimalloc")

UNZEROED = "slub4j-uninitialized"

# Netty does not zero its buffers, and allocateDirect does.
PAIR = Line("api", "pair", "ns", "A buffer of 64 B, not zeroed", UNZEROED, "adaptive")
MIXED = replace(PAIR, workload="mixed-small", about="Buffers of 8 B to 2 KiB, not zeroed")
ON_LOOP = Line("buffers", "loop-small", "ns", "", peer="adaptive-loop")
NETTY_LOOP = replace(ON_LOOP, about="Our Netty allocator, 8 B to 2 KiB", ours="slub4j-netty-loop")
ZEROED = replace(MIXED, about="Buffers of 8 B to 2 KiB, zeroed", ours=BUFFER, peer="direct")
BUFFERS = [
    replace(PAIR, charted=NETTY),
    MIXED,
    replace(ON_LOOP, about="The same on an event loop", ours="slub4j-uninitialized-loop"),
    ZEROED,
    replace(
        ON_LOOP,
        about="The same on an event loop",
        ours="slub4j-buffer-loop",
        peer="adaptive-zeroed-loop",
    ),
    NETTY_LOOP,
    replace(NETTY_LOOP, workload="loop-large", about="The same, 2 to 32 KiB"),
]
BURST = Line(
    "footprint",
    "burst",
    "resident_mib",
    "Memory kept 3 s after a burst of 512 MiB",
    charted=(*FROM_JAVA, "pooled"),
)
REQUESTS = Line("http", "bursts", "requests_per_second", "HTTP server: requests (more is better)")
AFTER_LOAD = Line("http", "bursts", "resident_mib", "HTTP server: memory kept 5 s after the load")
CACHE_TIME = Line("map", "full", "ns", "Full BlobMap: get, and put if absent", MAP)
CACHE_HEAP = Line("map", "ten-million", "java_heap_mib", "Ten million entries: Java heap", MAP)
SMALL_CACHE = Line("map", "full-small", "ns", "A full BlobMap of 9 MiB, on two threads", MAP)
BY_ADDRESS = Line("java", "pair", "ns", "Allocate and free 64 B by address")
TWO_THREADS = Line("java", "threads-2", "ns", "8 B to 2 KiB by address, on two threads")
WAVES = Line("c", "waves", "ns", "malloc in waves of 400,000 objects, from C", from_c=True)
SLOW_BLOCKS = Line("java", "blocks", "p999_ns", "Slowest call in a thousand: blocks of 4 to 64 KiB")
SLOW_LARGE = Line(
    "java", "large", "p999_ns", "Slowest call in a thousand: blocks of 256 KiB to 8 MiB"
)

QUESTIONS = {
    "headline": [MIXED, ZEROED, NETTY_LOOP, BURST, AFTER_LOAD, CACHE_TIME, BY_ADDRESS, SMALL_CACHE],
    "speed": [
        *BUFFERS,
        BY_ADDRESS,
        Line("java", "mixed-small", "ns", "8 B to 2 KiB by address, in any order"),
        TWO_THREADS,
        Line("java", "handoff", "ns", "One thread allocates, another frees", charted=FROM_JAVA),
        Line("c", "mixed-small", "ns", "malloc of 8 B to 2 KiB, from C", from_c=True),
        WAVES,
        CACHE_TIME,
        SMALL_CACHE,
        Line("store", "1m-threads-2", "ns", "BlobMap with room: get, remove and put", MAP),
        Line("store", "1m-threads-2", "ns", "BlobStore with a plain index: get, free and put"),
        REQUESTS,
    ],
    "memory": [
        BURST,
        Line(
            "footprint",
            "survivors",
            "resident_per_live",
            "When 5% of objects survive, from C",
            from_c=True,
            charted=FROM_C,
        ),
        Line(
            "footprint",
            "survivors",
            "steady_s",
            "The time until that was steady",
            peer="jemalloc-tuned",
            from_c=True,
        ),
        Line(
            "footprint",
            "charged",
            "charged_mib",
            "The container's charge when 1% of 512 MiB survive, from C",
            from_c=True,
        ),
        Line(
            "footprint",
            "block-cache",
            "resident_per_live",
            "Blocks of 4 to 64 KiB, replaced at random, from C",
            from_c=True,
        ),
        Line("rocksdb", "block-cache", "resident_mib", "RocksDB with a cache of 256 MiB"),
        CACHE_HEAP,
        Line("map", "ten-million", "bytes_per_value", "The same: native memory beside each", MAP),
        Line("map", "survivors", "resident_per_live", "When 5% of a map's entries survive", MAP),
        Line("http", "bursts", "peak_mib", "HTTP server: the process at its peak"),
        AFTER_LOAD,
        Line("http", "bursts", "native_mib", "HTTP server: the allocator's part of that"),
    ],
    "steadiness": [
        Line(
            "java", "mixed-small", "p999_ns", "Slowest call in a thousand: blocks of 8 B to 2 KiB"
        ),
        Line("java", "handoff", "p999_ns", "The same when one thread allocates and another frees"),
        SLOW_BLOCKS,
        Line("c", "blocks", "p999_ns", "The same from C", from_c=True),
        SLOW_LARGE,
        Line("map", "ten-million", "p999_ns", "Slowest call in a thousand: a growing map", MAP),
        Line("map", "full", "p999_ns", "The same for a full one", MAP),
        Line("http", "bursts", "p99_ms", "Slowest HTTP request in a hundred"),
    ],
}


def render(rows: list[Row], question: str) -> str:
    body = []
    for line in QUESTIONS[question]:
        row = line.row(rows)
        if row is None or (ours := row.median(line.ours, line.metric)) is None:
            continue
        peers = [line.peer] if line.peer else row.peers()
        figures = [(f, name) for name in peers if (f := row.median(name, line.metric)) is not None]
        if figures:
            best, name = (max if line.metric == "requests_per_second" else min)(figures)
            if line.metric == "ns":
                # Two medians may come from moments when the machine ran at different speeds.
                name = line.peer or row.fastest_peer(line.ours) or name
                ours, best = row.median_round(line.ours, name)
            cells = [f"{number(figure)} {UNITS[line.metric]}" for figure in (ours, best)]
            body.append([line.about, text(charts.label(name)), *cells])
    return table(["Case", "Peer", "slub4j", "The peer"], body, words=2) if body else ""


def panels(rows: list[Row], question: str) -> list[charts.Panel]:
    result = []
    for line in QUESTIONS[question]:
        if line.charted and (row := line.row(rows)):
            names = [name for name in (line.ours, *line.charted) if name in row.samples]
            shown = {charts.label(name): row.samples[name] for name in names}
            row = Row(row.suite, row.workload, samples=shown)
            result.append(charts.Panel(line.about, UNITS[line.metric], row, line.metric))
    return result


def curve(rows: list[Row]) -> str:
    title = "MiB resident above the start: an HTTP server under ten bursts, and then idle"
    return "".join(
        charts.curves(
            title, replace(r, samples={n: s for n, s in r.samples.items() if n != SAMPLED})
        )
        for r in select(rows, "http")[:1]
    )


def pictures(rows: list[Row]) -> dict[str, str]:
    """By the name of the file."""
    return {
        "performance-speed.svg": charts.chart("How fast", panels(rows, "speed")),
        "performance-memory.svg": charts.chart("How much memory", panels(rows, "memory")),
        "performance-steadiness.svg": curve(rows),
    }
