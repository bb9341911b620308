"""The project's targets, judged within one run. What was not measured is left out."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from .results import PROFILED, SAMPLED, Row, select
from .store import MAP
from .tables import METRICS, number, table, text

# The memory target concerns workloads on which even the leanest peer needs this much.
LARGE_MIB = 50


@dataclass(frozen=True)
class Verdict:
    subject: str
    relation: str  # "at most", "at least" or "under"
    bound: float
    figure: float
    detail: str = ""

    def met(self) -> bool:
        if self.relation == "at least":
            return self.figure >= self.bound
        return self.figure < self.bound if self.relation == "under" else self.figure <= self.bound


def worst(subject: str, relation: str, bound: float, ratios: dict[str, float]) -> Iterator[Verdict]:
    """Judges the highest of the ratios, and names each that is out of bounds."""
    if ratios:
        missed = [n for n, ratio in ratios.items() if not Verdict("", relation, bound, ratio).met()]
        detail = f"met on {len(ratios) - len(missed)} of {len(ratios)}"
        detail += "; not on " + ", ".join(missed) if missed else ""
        yield Verdict(subject, relation, bound, max(ratios.values()), detail)


def ratios(rows: list[Row], metric: str) -> dict[str, float]:
    return {row.workload: ratio for row in rows if (ratio := row.ratio(metric)) is not None}


def versus(rows: list[Row], ours: str, rival: str, metric: str = "ns") -> dict[str, float]:
    return {row.workload: ratio for row in rows if (ratio := row.versus(ours, rival, metric))}


def mean(subject: str, relation: str, bound: float, times: dict[str, float]) -> Iterator[Verdict]:
    times = {workload: ratio for workload, ratio in times.items() if workload != "handoff"}
    if times:
        figure, detail = geometric_mean(times.values()), f"of {len(times)} workloads"
        yield Verdict(f"{subject}, geometric mean without handoff", relation, bound, figure, detail)


def each(who: str, bounds: dict[str, float], times: dict[str, float]) -> Iterator[Verdict]:
    for workload, bound in bounds.items():
        if workload in times:
            yield Verdict(f"{who}: {workload}, time / best peer", "at most", bound, times[workload])


FFM, BOTH = range(22, 1000), range(17, 1000)

# The most that our time may be, over the best peer's.
FROM_C = {
    **dict.fromkeys(("pair", "pair-byte", "pair-fresh", "batch", "threads-16"), 1.1),
    **dict.fromkeys(("cold-1", "cold-16", "queue"), 1.2),
    "waves-alone": 1.8,
    "threads-2": 1.35,
    "moving-2": 1.875,
}
THROUGH_JNI = dict.fromkeys(("pair", "batch", "mixed-small"), 1.1)


def from_c(rows: list[Row]) -> Iterator[Verdict]:
    chosen, alone = select(rows, "c"), select(rows, "alone")
    means = {
        peer: verdict.figure
        for peer in dict.fromkeys(name for row in chosen for name in row.peers())
        for verdict in mean("", "", 0, versus(chosen, "slub4j", peer))
    }
    subject = "C: time / each single peer, geometric mean without handoff"
    yield from worst(subject, "under", 1, means)
    yield from each("C", FROM_C, ratios(chosen + alone, "ns"))
    if tail := ratios(chosen, "p999_ns").get("blocks"):
        yield Verdict("C: blocks, p99.9 / best peer", "at most", 2, tail)
    subject = "C, with no decay thread: time / that with decay=off, worst load"
    yield from worst(subject, "at most", 1.25, versus(alone, "slub4j", "slub4j-no-decay"))
    on_musl = versus(select(rows, "modes"), "slub4j-musl", "slub4j")
    yield from worst("C: time of slub4j-musl / slub4j, worst workload", "at most", 1.3, on_musl)


def from_java(rows: list[Row]) -> Iterator[Verdict]:
    for jdk in dict.fromkeys(row.jdk for row in rows if row.suite in ("java", "api")):
        who, chosen = f"JDK {jdk}", select(rows, "java", jdk)
        times = ratios(chosen, "ns")
        if jdk in FFM:
            fast = {
                row.workload: ratio
                for row in chosen
                if (ratio := row.versus("slub4j-fast", row.fastest_peer() or ""))
            }
            yield from mean(f"{who}: time / best peer", "at most", 1.1, times)
            yield from mean(f"{who}: time with checks=fast / best peer", "at most", 1, fast)
        yield from each(who, {"blocks": 1.15} if jdk in FFM else THROUGH_JNI, times)
        for ours in ["slub4j-handle"] * (jdk in FFM) + ["slub4j-netty"]:
            times = versus(select(rows, "api", jdk), ours, "adaptive")
            subject = f"{who}: time of {ours} / adaptive, worst workload"
            yield from worst(subject, "at most", 0.5, times)
        for ours, rival, bound in (
            ("slub4j-netty-loop", "adaptive-loop", 1),
            ("slub4j-ref", "slub4j-handle", 1),
            ("slub4j-local", "slub4j-cache", 1),
        ):
            times = versus(select(rows, "api", jdk), ours, rival)
            yield from worst(
                f"{who}: time of {ours} / {rival}, worst workload", "at most", bound, times
            )


# The most that our time may be, over that of Netty's default allocator on an event loop.
ON_LOOPS = {
    "netty": {"loop-64": 1, "loop-small": 1, "loop-large": 0.45},
    "uninitialized": {"loop-64": 0.95, "loop-small": 0.95},
    "buffer": {"loop-64": 1, "loop-small": 1.6},
}


def buffers(rows: list[Row]) -> Iterator[Verdict]:
    for jdk in dict.fromkeys(row.jdk for row in select(rows, "buffers")):
        for ours, bounds in ON_LOOPS.items():
            times = versus(select(rows, "buffers", jdk), f"slub4j-{ours}-loop", "adaptive-loop")
            yield from each(f"JDK {jdk}, slub4j-{ours}", bounds, times)


def workloads(rows: list[Row]) -> Iterator[Verdict]:
    for jdk in dict.fromkeys(row.jdk for row in rows if row.suite in ("c", "java")):
        who, chosen = f"JDK {jdk}" if jdk else "C", select(rows, "java" if jdk else "c", jdk)
        if handoff := ratios(chosen, "ns").get("handoff"):
            yield Verdict(f"{who}: handoff, speed / best peer", "at least", 2, 1 / handoff)
        large = [row for row in chosen if (row.best_peer("peak_mib") or [0])[0] > LARGE_MIB]
        subject = f"{who}: peak memory / leanest peer, worst workload over {LARGE_MIB} MiB"
        yield from worst(subject, "at most", 1.1, ratios(large, "peak_mib"))


def rocksdb(rows: list[Row]) -> Iterator[Verdict]:
    for row in select(rows, "rocksdb"):
        if launches := row.round_ratios("slub4j", "glibc", "reads_per_second"):
            subject = "RocksDB: reads a second / glibc, worst launch"
            yield Verdict(subject, "at least", 0.97, min(launches))


def http(rows: list[Row]) -> Iterator[Verdict]:
    for row in select(rows, "http"):
        if (held := row.ratio("native_mib")) is not None:
            yield Verdict("HTTP: idle native memory / leanest peer", "at most", 0.1, held)


FOOTPRINTS = {
    "burst": ("MiB resident after a burst", "resident_mib", 16),
    "block-cache": ("block cache, resident / live", "resident_per_live", 1.15),
    "idle-threads": ("MiB added by 1,000 threads", "resident_mib", 16),
    "survivors": ("5% survivors, resident / live", "resident_per_live", 8),
    "charged": ("MiB charged when 1% survive", "charged_mib", 40),
}


def footprint(rows: list[Row]) -> Iterator[Verdict]:
    for row in select(rows, "footprint", 0):
        subject, metric, bound = FOOTPRINTS[row.workload]
        if (figure := row.median("slub4j", metric)) is not None:
            yield Verdict(f"C: {subject}", "at most", bound, figure)
    for row in select(rows, "footprint"):
        for kind, where in (("-loop", "event loops"), ("", "other threads")):
            ours = row.median("slub4j-netty" + kind, "resident_mib")
            if ours is not None and (peer := row.median("adaptive" + kind, "resident_mib")):
                subject = f"Netty on {where}: resident after a burst / adaptive"
                yield Verdict(subject, "at most", 0.1, ours / peer)


STORE = [
    ("survivors", "resident_per_live", "at most", 2),
    ("eviction", "evicted_per_stored", "at most", 1.5),
    ("eviction", "p999_ns", "under", 1_000_000),
    ("eviction-heap", "evicted_per_stored", "at most", 1.5),
    ("eviction-heap", "p999_ns", "under", 1_000_000),
    ("bookkeeping", "bytes_per_value", "at most", 20),
]


def store(rows: list[Row]) -> Iterator[Verdict]:
    chosen = select(rows, "store")
    for workload, metric, relation, bound in STORE:
        for row in chosen:
            if row.workload == workload and (figure := row.median("slub4j", metric)) is not None:
                yield Verdict(f"BlobStore, {workload}: {METRICS[metric]}", relation, bound, figure)
    for what, metric, most in (("time", "ns", 0.5), ("memory", "resident_mib", 1)):
        subject = f"BlobStore: {what} / Ehcache's, worst workload"
        yield from worst(subject, "at most", most, versus(chosen, "slub4j", "ehcache", metric))


MAP_BOUNDS = [
    ("ten-million", "java_heap_mib", "under", 16),
    ("ten-million", "bytes_per_value", "at most", 64),
    ("survivors", "resident_per_fresh", "at most", 1.3),
]


def maps(rows: list[Row]) -> Iterator[Verdict]:
    named = {row.workload: row for row in select(rows, "map")}
    for workload, metric, relation, bound in MAP_BOUNDS:
        if workload in named and (figure := named[workload].median(MAP, metric)) is not None:
            yield Verdict(f"BlobMap, {workload}: {METRICS[metric]}", relation, bound, figure)
    for peer, relation, most in (("ohc", "at most", 1.25), ("ehcache", "under", 0.5)):
        if "full" in named and (ratio := named["full"].versus(MAP, peer)):
            yield Verdict(f"BlobMap, full: time / {peer}", relation, most, ratio)
    if "million" in named and "ten-million" in named:
        pauses = [named[name].median(MAP, "pause_ms") for name in ("million", "ten-million")]
        if pauses[0] and pauses[1]:
            subject = "BlobMap: a collection's pause at ten times the entries"
            yield Verdict(subject, "under", 2, pauses[1] / pauses[0])


def hit_rates(rows: list[Row]) -> Iterator[Verdict]:
    names = (MAP, "lru", "caffeine")
    rates = {
        row.workload: [100 * row.values(name, "hit_share")[0] for name in names]
        for row in select(rows, "hits")
        if all(name in row.samples for name in names)
    }
    behind = {trace: lru - ours for trace, (ours, lru, _) in rates.items()}
    yield from worst("BlobMap: points of hit rate under LRU's, worst trace", "under", 3, behind)
    if rates:
        ours, lru, caffeine = (fmean(column) for column in zip(*rates.values()))
        yield Verdict("BlobMap: mean hit rate, %", "at least", (lru + caffeine) / 2, ours)


# On these JDKs, the time of one JMH benchmark over that of another.
JMH = [
    (FFM, "Critical.rawCache", "Critical.emptyCalls", "at most", 1.25),
    (BOTH, "Safe.nettyAdaptive", "Safe.buffer", "at least", 2),
    (BOTH, "Safe.nettyAdaptive", "Safe.handle", "at least", 2),
    (FFM, "Safe.allocateDirect", "Safe.buffer", "at least", 30),
    (FFM, "Safe.allocateDirect", "Safe.handle", "at least", 30),
    (BOTH, "Safe.javaEngineBuffer", "Safe.nettyPooled", "at most", 1),
    (BOTH, "Safe.javaEngineHandle", "Safe.nettyPooled", "at most", 1),
    (BOTH, "Netty.threadPair(adaptive)", "Netty.threadPair(slub4j)", "at least", 2),
    (BOTH, "Netty.threadQueue(adaptive)", "Netty.threadQueue(slub4j)", "at least", 2),
    (FFM, "Arena.jdkSixteen", "Arena.slabSixteen", "at least", 3),
    (FFM, "Field.handleRead", "Field.segmentRead", "at most", 1.2),
    (FFM, "Field.handleWrite", "Field.segmentWrite", "at most", 1.2),
    (FFM, "Field.cursorRead", "Field.segmentRead", "at most", 1.3),
    *(
        (BOTH, f"Atomic.{ours}{access}", f"Atomic.jdk{access}", "at most", 1.2)
        for access in ("GetAndAdd", "CompareAndSet")
        for ours in ("buffer", "memory", "field")
    ),
]
NO_GARBAGE = ["Raw.rawCache", "Raw.rawCacheTwoThreads", "Raw.localCache", "Raw.anySize"]


def jmh(rows: list[Row]) -> Iterator[Verdict]:
    for jdk in dict.fromkeys(row.jdk for row in select(rows, "jmh")):
        groups = {row.workload: row for row in select(rows, "jmh", jdk)}

        def median(name: str, metric: str = "ns") -> float | None:
            group, _, method = name.partition(".")
            return groups[group].median(method, metric) if group in groups else None

        for versions, above, below, relation, bound in JMH:
            if jdk in versions and (a := median(above)) and (b := median(below)):
                yield Verdict(f"JDK {jdk}: time of {above} / {below}", relation, bound, a / b)
        if (one := median("Raw.rawCache")) and (two := median("Raw.rawCacheTwoThreads")):
            subject = f"JDK {jdk}: Raw.rawCache, throughput of 2 threads / 1"
            yield Verdict(subject, "at least", 1.9, 2 * one / two)
        garbage = {n: g for n in NO_GARBAGE if (g := median(n, "garbage_bytes")) is not None}
        # JMH's own few objects are spread over millions of operations.
        yield from worst(f"JDK {jdk}: raw paths, bytes of garbage a call", "under", 0.1, garbage)


def scaling(rows: list[Row]) -> Iterator[Verdict]:
    for row in select(rows, "studies"):
        counts = [count for name in row.samples if (count := row.median(name, "instructions"))]
        if len(counts) == 2:
            subject = f"Instructions per operation at ten times the {row.workload.split('-')[-1]}"
            yield Verdict(subject, "at most", 1.2, counts[1] / counts[0])


def sampling(rows: list[Row]) -> Iterator[Verdict]:
    chosen = select(rows, "sampling", 0)
    theirs = versus(chosen, PROFILED, "jemalloc")
    costs = {w: c / theirs[w] for w, c in versus(chosen, SAMPLED, "slub4j").items() if w in theirs}
    subject = "C: slowdown under sample=on / jemalloc's under prof:true, worst workload"
    yield from worst(subject, "at most", 1, costs)
    speeds = versus(select(rows, "sampling"), "slub4j", SAMPLED)
    for workload, name in (("http", "HTTP"), ("rocksdb", "RocksDB")):
        if speed := speeds.get(workload):
            yield Verdict(f"{name}: speed with sample=on / without", "at least", 0.97, speed)


def judge(rows: list[Row]) -> list[Verdict]:
    kinds = (from_c, from_java, buffers, workloads, rocksdb, http, footprint, store, jmh)
    return [
        verdict for kind in (*kinds, maps, hit_rates, scaling, sampling) for verdict in kind(rows)
    ]


def render(rows: list[Row]) -> str:
    body = [
        [
            text(v.subject),
            f"{v.relation} {v.bound:g}",
            number(v.figure),
            ("met" if v.met() else "**missed**") + (f" ({text(v.detail)})" if v.detail else ""),
        ]
        for v in judge(rows)
    ]
    return table(["Measure", "Target", "Figure", "Result"], body, words=4) if body else ""
