"""The JMH suite. A benchmark class is a workload, and its methods are the contestants."""

import json
import re
import tempfile
from pathlib import Path

from .jobs import Job, Mode, Progress, turns
from .jvm import java
from .results import Row
from .tools import BENCHMARKS, BenchError, Command, Jdk, jdks

PACKAGE = "io.github.slub4j.bench"
MAIN = "org.openjdk.jmh.Main"
ITERATION_MS = 150


def methods_by_class(jdk: Jdk) -> dict[str, list[str]]:
    newer = {path.stem for path in (BENCHMARKS / "src/main/java22").rglob("*.java")}
    classes: dict[str, list[str]] = {}
    for line in Command(java(jdk, MAIN, ["-l"])).run().splitlines():
        if line.startswith(PACKAGE):
            name, method = line.removeprefix(PACKAGE + ".").rsplit(".", 1)
            if jdk.version >= 22 or not newer.intersection(name.split(".")):
                classes.setdefault(name, []).append(method)
    return classes


def run_method(row: Row, name: str, method: str, jdk: Jdk, mode: Mode) -> None:
    time = f"{max(10, round(ITERATION_MS * mode.scale ** 0.5))}ms"
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.json")
        options = f"-f 1 -wi {mode.rounds} -w {time} -i 3 -r {time} -bm avgt -tu ns"
        options += " -prof gc -foe true -rf json -rff"
        pattern = "^" + re.escape(f"{PACKAGE}.{name}.{method}") + "$"
        Command(java(jdk, MAIN, [pattern, *options.split(), str(output)])).run()
        results = json.loads(output.read_bytes())
    for result in results:
        parameters = ",".join(result.get("params", {}).values())
        times = result["primaryMetric"]["rawData"][0]
        garbage = result["secondaryMetrics"]["gc.alloc.rate.norm"]["rawData"][0]
        for ns, size in zip(times, garbage):
            figures = {"ns": round(ns, 3), "garbage_bytes": round(size, 3)}
            row.add(f"{method}({parameters})" if parameters else method, figures)


def job(name: str, methods: list[str], jdk: Jdk, mode: Mode) -> Job:
    def measure(row: Row, chosen: list[str], progress: Progress) -> None:
        for method in turns(chosen, max(1, mode.rounds - 2)):
            progress(method)
            try:
                run_method(row, name, method, jdk, mode)
            except BenchError as error:
                row.fail(method, str(error))

    return Job(Row("jmh", name.removesuffix("Benchmark"), jdk=jdk.version), methods, measure)


def jobs(mode: Mode) -> list[Job]:
    return [
        job(name, methods, jdk, mode)
        for jdk in jdks()
        for name, methods in methods_by_class(jdk).items()
    ]
