"""Checks that today's readers get all that is in the files that a release wrote.

Each check takes a file apart by the rules of its version, sharing no code with the reader.
Versions 2 and 3 of the scripts only added operations and arguments.
"""

import json
import struct
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

from runner import mtrace, results
from runner.tools import BenchError

from .build import PROBES, RELEASED, ROOT, Build, Failure, run

SCRIPT_HEADER = "slub4j-script 1"
STEPS_MAGIC = b"slub4j-ops1\n"


def files(pattern: str) -> list[Path]:
    found = sorted((RELEASED / "files").glob(pattern))
    if not found:
        raise Failure(f"{RELEASED / 'files'} has no {pattern}. Restore them.")
    return found


def compare(reader: str, path: Path, wanted: Sequence[object], got: Sequence[object]) -> list[str]:
    for number, (old, new) in enumerate(zip_longest(wanted, got), 1):
        if old != new:
            return [f"{reader} misreads {path.name}: item {number} is {old!r}, not {new!r}"]
    return []


def replay(build: Build, script: Path) -> None:
    """Runs a script on both engines, as `scripts/fuzz --replay` does."""
    core = f"-Dfuzz.replay={build.replay}"
    build.java(build.harness, core, "io.github.slub4j.fuzz.Fuzz", "replay", script)


def operations(lines: Iterable[str]) -> list[tuple[str, list[str]]]:
    """Each verb with its arguments, whose order means nothing."""
    split = (line.split() for line in lines if not line.startswith(("options ", "slub4j-script ")))
    return [(words[0], sorted(words[1:])) for words in split]


def option_texts(lines: Iterable[str]) -> list[str]:
    """In hexadecimal, as the probe prints them."""
    escaped = (line.removeprefix("options ") for line in lines if line.startswith("options "))
    return [text.encode().decode("unicode_escape").encode("latin-1").hex() for text in escaped]


def check_scripts(build: Build) -> list[str]:
    problems = []
    for path in files("*.script"):
        lines = path.read_text("ascii").splitlines()
        java = build.java(build.harness, "io.github.slub4j.fuzz.ReadScript", path).splitlines()
        texts = [line.removeprefix("options ") for line in java if line.startswith("options ")]
        problems += compare("ScriptFile", path, option_texts(lines), texts)
        problems += compare("ScriptFile", path, operations(lines), operations(java))
        core = run(build.replay, "script", path).splitlines()
        problems += compare("slub_replay", path, operations(lines), operations(core))
        replay(build, path)
    return problems


def check_results() -> list[str]:
    problems = []
    for path in files("*.json"):
        rows = json.loads(path.read_bytes())["rows"]
        try:
            loaded = results.load(path)
        except BenchError as error:
            raise Failure(str(error)) from None
        wanted = [(name, row[name]) for row in rows for name in rows[0]]
        got = [(name, getattr(row, name, None)) for row in loaded for name in rows[0]]
        problems += compare("results.load", path, wanted, got)
    return problems


def calls(output: str) -> list[tuple[int, ...]]:
    """Turns lines of `OLD NEW SIZE`, where 0 is no block, into calls on blocks numbered by age."""
    numbers: dict[str, int] = {}
    result: list[tuple[int, ...]] = []
    for line in output.splitlines():
        old, new, size = line.split()
        number = len(result) if old == "0" else numbers.pop(old, -1)
        numbers[new] = number
        result.append((number, int(size)))
    return result


def check_steps(build: Build) -> list[str]:
    sources = ROOT / "benchmarks/src/main/c"
    driver, tracer = build.work / "driver", build.work / "libtraced.so"
    code = [*sources.glob("driver/*.c"), *sources.glob("common/*.c")]
    run("gcc", "-D_GNU_SOURCE", f"-I{sources}", *code, "-pthread", "-lm", "-ldl", "-o", driver)
    run("gcc", "-shared", "-fPIC", PROBES / "traced.c", "-o", tracer)
    problems = []
    for path in files("*.steps"):
        steps = list(struct.iter_unpack("<3I", path.read_bytes().removeprefix(STEPS_MAGIC)))
        lines = (f"{old and slot + 1} {size and slot + 1} {size}" for slot, old, size in steps)
        wanted = calls("\n".join(lines))
        live = max(slot for slot, _, _ in steps) + 1
        words = (f"steps={path}", f"live={live}", "pattern=replay", "min=8", "max=8")

        java = build.java(build.jar, "io.github.slub4j.bench.driver.ReadSteps", *words)
        problems += compare("the Java driver", path, wanted, calls(java))

        # The C driver goes through the steps several times, and then prints its figures.
        once = ("threads=1", "ops=1", "latency_ops=1", "prefix=traced_")
        output = run(driver, *words, *once, env={"LD_PRELOAD": f"./{tracer.relative_to(ROOT)}"})
        traced = "\n".join(line for line in output.splitlines() if line[:1].isdigit())
        problems += compare("the C driver", path, wanted, calls(traced)[: len(wanted)])

        numbers = mtrace.read(path.with_suffix(".mtrace")).steps
        read = list(zip(numbers[::3], numbers[1::3], numbers[2::3]))
        problems += compare("mtrace.read", path.with_suffix(".mtrace"), steps, read)
    return problems
