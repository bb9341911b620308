"""The project's targets, judged on medians from one run. What was not measured is left out."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from .results import Row, select
from .tables import number, table, text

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


def workloads(rows: list[Row]) -> Iterator[Verdict]:
    for jdk in dict.fromkeys(row.jdk for row in rows if row.suite in ("c", "java")):
        chosen = select(rows, "java" if jdk else "c", jdk)
        who = f"Java, JDK {jdk}" if jdk else "C"
        times = ratios(chosen, "ns")
        if times and not jdk:
            mean, detail = geometric_mean(times.values()), f"of {len(times)} workloads"
            yield Verdict("C: time / best peer, geometric mean", "at most", 1, mean, detail)
        relation, bound = ("under", 1.0) if jdk else ("at most", 1.15)
        yield from worst(f"{who}: time / best peer, worst workload", relation, bound, times)
        if "handoff" in times:
            yield Verdict(f"{who}: handoff, speed / best peer", "at least", 2, 1 / times["handoff"])
        large = [row for row in chosen if (row.best_peer("peak_mib") or [0])[0] > LARGE_MIB]
        subject = f"{who}: peak memory / leanest peer, worst workload over {LARGE_MIB} MiB"
        yield from worst(subject, "at most", 1.1, ratios(large, "peak_mib"))


FOOTPRINTS = {
    "burst": ("MiB resident after a burst", "resident_mib", 16),
    "block-cache": ("block cache, resident / live", "resident_per_live", 1.15),
    "idle-threads": ("MiB added by 1,000 threads", "resident_mib", 16),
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


FFM, JNI, BOTH = range(22, 1000), range(17, 22), range(17, 1000)

# On these JDKs, the time of one JMH benchmark over that of another.
JMH = [
    (FFM, "Critical.rawCache", "Critical.emptyCalls", "at most", 1.25),
    (FFM, "Raw.unsafe", "Raw.rawCache", "at least", 3.3),
    (JNI, "Raw.rawCache", "Raw.emptyJniCalls", "at most", 1.15),
    (JNI, "Raw.unsafe", "Raw.rawCache", "at least", 2),
    (BOTH, "Raw.unsafe", "Raw.localCache", "at least", 10),
    (FFM, "Safe.nettyAdaptive", "Safe.buffer", "at least", 2),
    (FFM, "Safe.nettyAdaptive", "Safe.handle", "at least", 2),
    (FFM, "Safe.allocateDirect", "Safe.buffer", "at least", 30),
    (FFM, "Safe.allocateDirect", "Safe.handle", "at least", 30),
    (JNI, "Safe.nettyAdaptive", "Safe.buffer", "at least", 1.4),
    (JNI, "Safe.nettyAdaptive", "Safe.handle", "at least", 1.4),
    (BOTH, "Safe.javaEngineBuffer", "Safe.nettyPooled", "at most", 1),
    (BOTH, "Safe.javaEngineHandle", "Safe.nettyPooled", "at most", 1),
    (BOTH, "Netty.loopPair(slub4j)", "Netty.loopPair(adaptive)", "at most", 1),
    (BOTH, "Netty.loopQueue(slub4j)", "Netty.loopQueue(adaptive)", "at most", 1),
    (FFM, "Netty.threadPair(adaptive)", "Netty.threadPair(slub4j)", "at least", 1.5),
    (FFM, "Netty.threadQueue(adaptive)", "Netty.threadQueue(slub4j)", "at least", 1.5),
    (FFM, "Arena.jdkSixteen", "Arena.slabSixteen", "at least", 3),
    (FFM, "Arena.slabOne", "Arena.jdkOne", "at most", 1),
    (FFM, "Field.handleRead", "Field.segmentRead", "at most", 1.2),
    (FFM, "Field.handleWrite", "Field.segmentWrite", "at most", 1.2),
    (FFM, "Field.cursorRead", "Field.segmentRead", "at most", 1.2),
    (FFM, "Field.cursorWrite", "Field.segmentWrite", "at most", 1.2),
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
    costs = {r.title(): cost for r in select(rows, "sampling") if (cost := r.sampling_cost())}
    yield from worst("Time with sample=on / without, worst workload", "at most", 1.03, costs)


def judge(rows: list[Row]) -> list[Verdict]:
    kinds = (workloads, footprint, jmh, scaling, sampling)
    return [verdict for kind in kinds for verdict in kind(rows)]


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
