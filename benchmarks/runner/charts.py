"""Charts as SVG: bars, with a panel for each workload and the best on top; and curves."""

import itertools
from dataclasses import dataclass
from xml.etree import ElementTree as xml

from .results import AT_MS, BURST_MS, Row, is_ours
from .tables import number

PANEL_WIDTH, LABEL_WIDTH, BAR_WIDTH, LINE, HEADING = 440, 190, 170, 18, 52
OURS, PEER, INK, FAINT = "#d9480f", "#8da2b5", "#1f2328", "#59636e"


# What the manual's charts and short tables call a contestant, where that is not its own name.
LABELS = {
    "slub4j-buffer": "slub4j",
    "slub4j-blobmap": "slub4j",
    "slub4j-uninitialized": "slub4j",
    "adaptive-zeroed-loop": "Netty, zeroed, on its event loops",
    "ohc": "OHC",
    "adaptive": "Netty",
    "adaptive-loop": "Netty, on its event loops",
    "pooled": "Netty's older pool",
    "pooled-loop": "Netty's older pool, on event loops",
    "direct": "allocateDirect",
    "arena": "Arena",
    "unsafe": "Unsafe",
    "ffm-mimalloc": "mimalloc",
    "lwjgl-mimalloc": "mimalloc, by LWJGL",
    "lwjgl-jemalloc": "jemalloc, by LWJGL",
    "mimalloc-2": "mimalloc 2",
    "mimalloc-3": "mimalloc 3",
    "jemalloc-tuned": "jemalloc, tuned",
    "ehcache": "Ehcache",
}


def label(contestant: str) -> str:
    return LABELS.get(contestant, contestant)


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    row: Row
    metric: str

    def bars(self) -> list[tuple[float, str]]:
        medians = ((self.row.median(name, self.metric), name) for name in self.row.samples)
        return sorted((value, name) for value, name in medians if value is not None)


def add(parent: xml.Element, tag: str, text: str | None = None, **values: object) -> xml.Element:
    element = xml.SubElement(parent, tag, {k.replace("_", "-"): str(v) for k, v in values.items()})
    element.text = text and "".join(c if c.isprintable() else "?" for c in text)
    return element


def draw(group: xml.Element, panel: Panel) -> None:
    bars = panel.bars()
    # One slow contestant must not flatten all the others: its bar is cut, and ends in a point.
    longest = max(min(bars[-1][0], 3 * bars[len(bars) * 2 // 3][0]), 1e-9)

    def x(value: float) -> float:
        return round(LABEL_WIDTH + BAR_WIDTH * min(max(value / longest, 0), 1), 1)

    add(group, "text", panel.title, x=16, y=24, font_weight="bold", font_size=13)
    legend = f"{panel.unit}; shorter is better. Bars are medians, and lines ranges."
    add(group, "text", legend, x=16, y=41, fill=FAINT)
    for i, (value, name) in enumerate(bars):
        y, end = HEADING + i * LINE, x(value)
        colour, weight = (OURS, "bold") if is_ours(name) else (PEER, "normal")
        add(group, "text", name, x=LABEL_WIDTH - 8, y=y + 11, text_anchor="end", font_weight=weight)
        add(
            group,
            "rect",
            x=LABEL_WIDTH,
            y=y,
            width=f"{end - LABEL_WIDTH:.1f}",
            height=14,
            fill=colour,
        )
        samples = panel.row.values(name, panel.metric)
        if value > longest:
            add(group, "path", d=f"M{end} {y}l8 7l-8 7z", fill=colour)
        elif len(samples) > 1:
            add(group, "path", d=f"M{x(min(samples))} {y + 7}H{x(max(samples))}", stroke=INK)
        right = PANEL_WIDTH - 20
        add(group, "text", number(value), x=right, y=y + 11, text_anchor="end", font_weight=weight)


def canvas(title: str, width: int, height: int) -> xml.Element:
    style = {"font-family": "Helvetica, Arial, sans-serif", "font-size": "12", "fill": INK}
    size = {"width": str(width), "height": str(height), "viewBox": f"0 0 {width} {height}"}
    svg = xml.Element("svg", {"xmlns": "http://www.w3.org/2000/svg", **size, **style})
    add(svg, "title", title)
    add(svg, "rect", width=width, height=height, fill="white")
    return svg


def finish(svg: xml.Element) -> str:
    xml.indent(svg)
    return xml.tostring(svg, encoding="unicode") + "\n"


def mark_bursts(
    svg: xml.Element, row: Row, left: int, per_ms: float, top: int, height: int
) -> None:
    """Shades each burst of our own runs, and draws a line where the last one ends."""
    end = None
    for burst in itertools.count():
        times = [row.median("slub4j", f"{BURST_MS}{edge}_{burst}") for edge in ("start", "end")]
        if times[0] is None or times[1] is None:
            break
        start, end = (round(left + per_ms * time, 1) for time in (times[0], times[1]))
        add(svg, "rect", x=start, y=top, width=f"{end - start:.1f}", height=height, fill="#f0f2f5")
        middle = f"{(start + end) / 2:.1f}"
        add(
            svg, "text", f"burst {burst + 1}", x=middle, y=top - 8, text_anchor="middle", fill=FAINT
        )
    if end is not None:
        add(svg, "path", d=f"M{end} {top - 20}v{height + 20}", stroke=INK, stroke_dasharray="4 3")
        add(svg, "text", "the load ends", x=f"{end + 6:.1f}", y=top - 8)


def curves(title: str, row: Row) -> str:
    """Each contestant's MiB over time, as the median of its samples. Nothing if there are none."""
    lines = {
        name: sorted(
            (int(metric.removeprefix(AT_MS)) / 1000, row.median(name, metric) or 0)
            for metric in metrics
            if metric.startswith(AT_MS)
        )
        for name, metrics in row.samples.items()
    }
    points = [point for line in lines.values() for point in line]
    if not points:
        return ""
    seconds, most = max(1, *(t for t, _ in points)), max(1, *(mib for _, mib in points))
    left, top, width, height = 50, 72, 800, 220
    svg = canvas(title, 2 * PANEL_WIDTH, top + height + 36)
    add(svg, "text", title, x=16, y=24, font_weight="bold", font_size=13)
    mark_bursts(svg, row, left, width / seconds / 1000, top, height)
    for mib in range(0, int(most) + 1, 20 * (int(most) // 160 + 1)):
        y = round(top + height - height * mib / most, 1)
        add(svg, "path", d=f"M{left} {y}h{width}", stroke="#e3e6ea")
        add(svg, "text", str(mib), x=left - 8, y=y + 4, text_anchor="end", fill=FAINT)
    for second in range(0, int(seconds) + 1, 2):
        x = round(left + width * second / seconds, 1)
        add(svg, "text", f"{second} s", x=x, y=top + height + 20, text_anchor="middle", fill=FAINT)
    for i, (name, line) in enumerate(lines.items()):
        colour = OURS if is_ours(name) else (PEER, INK)[i % 2]
        path = " ".join(
            f"{left + width * t / seconds:.1f},{top + height - height * mib / most:.1f}"
            for t, mib in line
        )
        add(svg, "polyline", points=path, fill="none", stroke=colour, stroke_width=2)
        add(svg, "text", label(name), x=16 + 170 * i, y=43, fill=colour, font_weight="bold")
    return finish(svg)


def chart(title: str, panels: list[Panel]) -> str:
    """Two panels abreast. Returns nothing if no panel has a bar."""
    panels = [panel for panel in panels if panel.bars()]
    if not panels:
        return ""
    panel_height = HEADING + LINE * max(len(panel.bars()) for panel in panels) + 10
    width, height = PANEL_WIDTH * min(2, len(panels)), panel_height * ((len(panels) + 1) // 2)
    svg = canvas(title, width, height)
    for i, panel in enumerate(panels):
        place = f"translate({i % 2 * PANEL_WIDTH} {i // 2 * panel_height})"
        draw(add(svg, "g", transform=place), panel)
    return finish(svg)
