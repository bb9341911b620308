"""Puts tables, targets and charts together: for a run, and for the manual."""

import re
from pathlib import Path

from . import charts, results, summary, tables, targets
from .charts import Panel
from .results import Row, select
from .tools import ROOT, BenchError
from .workloads import ALONE, API, BUFFERS, C_ONLY, SPEED, VIRTUAL

DOCS = ROOT / "docs"

PAGES = ("../README.md", "performance.md", "performance-tables.md")

BLOCK = re.compile(r"(<!-- bench: ([a-z]+) -->\n).*?(<!-- /bench -->)", re.DOTALL)


def markdown(rows: list[Row]) -> str:
    sections = {name: tables.suite(rows, name) for name in dict.fromkeys(r.suite for r in rows)}
    sections |= {"targets": targets.render(rows), "conditions": tables.runs(rows)}
    return "\n".join(f"## {name}\n\n{body}\n" for name, body in sections.items() if body)


def write(folder: Path, rows: list[Row]) -> None:
    """Writes the tables, and a chart for each suite, JDK and metric."""
    (folder / "report.md").write_text(markdown(rows), encoding="utf-8")
    if curve := summary.curve(rows):
        (folder / "http-resident.svg").write_text(curve, encoding="utf-8")
    for suite, jdk in dict.fromkeys((row.suite, row.jdk) for row in rows):
        chosen = select(rows, suite, jdk)
        for metric in ("ns", "peak_mib", "p999_ns", "resident_mib", "resident_per_live"):
            name = "-".join([suite, *[f"jdk{jdk}"] * bool(jdk), metric])
            panels = [Panel(row.workload, tables.METRICS[metric], row, metric) for row in chosen]
            if svg := charts.chart(name, panels):
                (folder / f"{name}.svg").write_text(svg, encoding="utf-8")


def fill(page: str, rows: list[Row]) -> str:
    """Replaces what stands between <!-- bench: NAME --> and <!-- /bench -->."""

    def block(match: re.Match[str]) -> str:
        match match[2]:
            case "workloads":
                every = {
                    w.name: w.about for w in SPEED + [VIRTUAL] + C_ONLY + ALONE + API + BUFFERS
                }
                lines = [list(item) for item in every.items()]
                body = tables.table(["Workload", "What it does"], lines, words=2)
            case question if question in summary.QUESTIONS:
                body = summary.render(rows, question)
            case "conditions":
                body = tables.runs(rows) if rows else ""
            case suite:
                body = tables.suite(rows, suite)
        return f"{match[1]}\n{body or 'Not measured.'}\n\n{match[3]}"

    return BLOCK.sub(block, page)


def publish(new: list[Row], docs: Path = DOCS) -> None:
    """Merges rows into the manual's figures, and redraws its tables and charts from those."""
    for row in new:
        if row.failures or row.run.get("environment"):
            problem = f"{min(row.failures)} failed" if row.failures else row.run["environment"]
            raise BenchError(f"cannot publish {row.title()} ({problem}). Measure it again.")
    rows = results.merge(results.load(docs / "performance.json"), new)
    if not rows:
        raise BenchError("there is nothing to publish. Run scripts/bench --full.")
    pages = [docs / name for name in PAGES]
    files = {page: fill(page.read_text(encoding="utf-8"), rows) for page in pages}
    files |= {docs / name: svg for name, svg in summary.pictures(rows).items() if svg}
    results.save(docs / "performance.json", rows)
    for path, content in files.items():
        path.write_text(content, encoding="utf-8")
    print(f"Published {len(new)} rows; {docs} now shows {len(rows)}.")
