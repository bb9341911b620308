"""Results as Markdown tables, padded so that they read well in a terminal too."""

import re
from collections.abc import Callable

from .results import AT_MS, BURST_MS, PROFILED, SAMPLED, Row, is_ours, select

METRICS = {
    "ns": "ns per operation",
    "requests_per_second": "Requests a second",
    "p99_ms": "99th percentile of a request, ms",
    "peak_mib": "Peak resident memory, MiB",
    "p999_ns": "99.9th percentile of one call, ns",
    "resident_mib": "Resident, MiB",
    "charged_mib": "Charged to the cgroup, MiB",
    "java_heap_mib": "Java heap, MiB",
    "pause_ms": "Pause of a full collection, ms",
    "hit_share": "Share of gets that hit",
    "native_mib": "Held by the idle allocator, MiB",
    "resident_per_live": "Resident / live",
    "resident_per_fresh": "Resident / that of a new map of the survivors",
    "evicted_per_stored": "Bytes evicted / stored",
    "bytes_per_value": "Bytes per value, besides its own",
    "garbage_bytes": "Garbage, bytes per operation",
    "reads_per_second": "Reads per second",
    "live_mib": "Live, MiB",
    "held_mib": "Held, MiB",
    "most_cpus": "Most CPUs at one lock",
    "steady_s": "Seconds until it was steady",
    "busiest_lock": "Busiest single lock",
    "instructions": "Instructions per operation",
}


def text(value: str) -> str:
    """Keeps a user's text, such as a file name, from being read as Markdown or terminal codes."""
    printable = "".join(c if c.isprintable() else "?" for c in value)
    return re.sub(r"([\\|`*_<>\[\]&])", r"\\\1", printable)


def number(value: float) -> str:
    """Three digits, or the whole number."""
    size = abs(value)
    if isinstance(value, int):
        return f"{value:,}"
    return "0" if size < 0.005 else f"{value:,.{0 if size >= 100 else 1 if size >= 10 else 2}f}"


def cell(row: Row, contestant: str, metric: str, spread: bool = True) -> str:
    """The median, and half the range of the samples as a share of it."""
    median, values = row.median(contestant, metric), row.values(contestant, metric)
    if median is None:
        return "failed" if contestant in row.failures else "-"
    if not spread or len(values) < 2 or median < 0.005:
        return number(median)
    return f"{number(median)} ±{(max(values) - min(values)) / 2 / median:.0%}"


def table(head: list[str], body: list[list[str]], words: int = 1) -> str:
    """The first `words` columns are aligned left, and the rest right."""
    widths = [max(3, *(len(line[i]) for line in [head, *body])) for i in range(len(head))]

    def line(cells: list[str]) -> str:
        padded = (
            c.ljust(w) if i < words else c.rjust(w) for i, (c, w) in enumerate(zip(cells, widths))
        )
        return "| " + " | ".join(padded) + " |"

    rule = ["-" * w if i < words else "-" * (w - 1) + ":" for i, w in enumerate(widths)]
    return "\n".join(line(cells) for cells in [head, rule, *body])


def contestants(rows: list[Row]) -> list[str]:
    names = dict.fromkeys(name for row in rows for name in [*row.samples, *row.failures])
    return sorted(names, key=lambda name: (not is_ours(name), name == "floor", name))


def metrics(rows: list[Row]) -> list[str]:
    found = {metric for row in rows for by in row.samples.values() for metric in by}
    found = {metric for metric in found if not metric.startswith((AT_MS, BURST_MS))}
    return [metric for metric in METRICS if metric in found] + sorted(found - METRICS.keys())


def versus(row: Row, above: str, below: str, metric: str = "ns") -> str:
    """A ratio, and how well it repeats from launch to launch."""
    ratio, spread = row.versus(above, below, metric), row.repeatability(above, below, metric)
    return "-" if ratio is None else f"{ratio:.2f}" + ("" if spread is None else f" ±{spread:.0%}")


def ratios(rows: list[Row], pairs: list[tuple[str, str]]) -> str:
    """The times, and then the ratios of the given pairs of contestants. Workloads go across."""
    body = [[name, *(cell(row, name, "ns", False) for row in rows)] for name in contestants(rows)]
    body += [
        [f"{above} / {below}", *(versus(row, above, below) for row in rows)]
        for above, below in pairs
        if any(row.versus(above, below) for row in rows)
    ]
    return table([METRICS["ns"], *(text(row.workload) for row in rows)], body)


def modes(rows: list[Row]) -> str:
    return ratios(
        rows, [(f"slub4j-{mode}", "slub4j") for mode in ("full", "musl", "musl-library", "locked")]
    )


def alone(rows: list[Row]) -> str:
    return ratios(rows, [("slub4j", "slub4j-no-decay"), ("slub4j", "mimalloc-3")])


def api(rows: list[Row]) -> str:
    pairs = [("slub4j-cache", "ffm-mimalloc"), ("slub4j-cache", "lwjgl-mimalloc")]
    pairs += [("unsafe", "slub4j-local"), ("slub4j-ref", "slub4j-handle")]
    pairs += [("slub4j-local", "slub4j-cache"), ("slub4j-netty-loop", "adaptive-loop")]
    return ratios(
        rows, pairs + [("adaptive", f"slub4j-{n}") for n in ("buffer", "handle", "netty")]
    )


def buffers(rows: list[Row]) -> str:
    ours = [f"slub4j-{name}-loop" for name in ("netty", "uninitialized", "buffer")]
    zeroed = ("slub4j-buffer-loop", "adaptive-zeroed-loop")
    return ratios(rows, [*((name, "adaptive-loop") for name in ours), zeroed])


def comparison(rows: list[Row], metric: str) -> str:
    """Workloads down, contestants across."""
    names = contestants(rows)

    def ratio(row: Row) -> str:
        if metric == "ns":
            return versus(row, "slub4j", row.fastest_peer() or "")
        value = row.ratio(metric)
        return "-" if value is None else f"{value:.2f}"

    body = [
        [text(row.workload), ratio(row), *(cell(row, n, metric, False) for n in names)]
        for row in rows
    ]
    return table([METRICS[metric], "slub4j / best peer", *names], body)


def speed(rows: list[Row]) -> str:
    return "\n\n".join(comparison(rows, metric) for metric in metrics(rows))


def footprint(rows: list[Row]) -> str:
    names = contestants(rows)
    body = [
        [
            METRICS[metric] if metric == "steady_s" else text(row.about),
            *(cell(row, name, metric) for name in names),
        ]
        for row in rows
        for metric in metrics([row])
    ]
    return table(["Case", *names], body)


def jmh(rows: list[Row]) -> str:
    """Benchmarks down, JDKs across."""
    versions = sorted({row.jdk for row in rows}, reverse=True)
    by_key = {(row.workload, row.jdk): row for row in rows}
    head = ["Benchmark"]
    for version in versions:
        head += [f"JDK {version}, ns", "garbage, B"]
    body = []
    for group in dict.fromkeys(row.workload for row in rows):
        found = [by_key.get((group, version), Row("", "")) for version in versions]
        for name in contestants(found):
            line = [text(f"{group}.{name}")]
            for row in found:
                garbage = row.median(name, "garbage_bytes")
                line += [cell(row, name, "ns"), "-" if garbage is None else f"{garbage:.0f}"]
            body.append(line)
    return table(head, body)


def listing(rows: list[Row]) -> str:
    """A table for each row: contestants down, metrics across."""
    tables = []
    for row in rows:
        shown = metrics([row])
        body = [[name, *(cell(row, name, m) for m in shown)] for name in row.samples]
        body += [[name, *["failed"] * len(shown)] for name in row.failures]
        tables.append(table([text(row.about), *(METRICS.get(m, f"`{m}`") for m in shown)], body))
    return "\n\n".join(tables)


def sampling(rows: list[Row]) -> str:
    pairs = [(SAMPLED, "slub4j"), (PROFILED, "jemalloc")]
    return ratios(rows, pairs)


def hits(rows: list[Row]) -> str:
    """Traces down, contestants across."""
    names = contestants(rows)
    body = [[text(row.about), *(cell(row, n, "hit_share", False) for n in names)] for row in rows]
    return table([METRICS["hit_share"], *names], body)


def crowds(rows: list[Row]) -> str:
    """Calls down. Across, each crowd at its two sizes."""
    columns = [(row, count) for row in rows for count in row.samples]
    body = [[call, *(cell(row, n, call) for row, n in columns)] for call in metrics(rows)]
    return table(["ns", *(f"{count} {row.workload}" for row, count in columns)], body)


def by_language(render: Callable[[list[Row]], str]) -> Callable[[list[Row]], str]:
    def render_each(rows: list[Row]) -> str:
        versions = sorted({row.jdk for row in rows}, key=lambda jdk: (jdk != 0, -jdk))
        return "\n\n".join(
            (f"From Java, JDK {jdk}:" if jdk else "From C:")
            + "\n\n"
            + render([row for row in rows if row.jdk == jdk])
            for jdk in versions
        )

    return render_each


LAYOUTS = {
    "c": speed,
    "alone": alone,
    "modes": modes,
    "java": by_language(speed),
    "api": by_language(api),
    "buffers": by_language(buffers),
    "replay": by_language(speed),
    "footprint": by_language(footprint),
    "jmh": jmh,
    "crowds": crowds,
    "hits": hits,
    "sampling": by_language(sampling),
}


def suite(rows: list[Row], name: str) -> str:
    """Every table of a suite; nothing if it has no rows."""
    chosen = select(rows, name)
    return LAYOUTS.get(name, listing)(chosen) if chosen else ""


def runs(rows: list[Row]) -> str:
    """When, where and how each suite was measured."""
    keys = ["mode", "date", "commit", "machine", "runtime", "environment"]
    keys = [key for key in keys if any(row.run.get(key) for row in rows)]
    suites: dict[tuple[str, ...], dict[str, None]] = {}
    for row in rows:
        suites.setdefault(tuple(text(row.run.get(key, "")) for key in keys), {})[row.suite] = None
    body = [[", ".join(names), *run] for run, names in suites.items()]
    return table(["Suites", *(key.capitalize() for key in keys)], body, words=len(keys) + 1)
