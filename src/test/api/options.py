"""Checks that both engines accept each released option text, and read it as the release did."""

import ctypes
import re
from pathlib import Path

from . import stored
from .build import Build, Failure, baseline, rewrite

BASELINE = "options.txt"
ARROW = " => "
DEFAULTS = "(defaults)"


def released() -> dict[str, str]:
    """Each text, with the values in which it differs from the defaults."""
    return {text: how for text, _, how in (line.partition(ARROW) for line in baseline(BASELINE))}


def texts() -> list[str]:
    return [text for text in released() if text != DEFAULTS]


def c_refusal(library: Path, text: str) -> str | None:
    why = ctypes.create_string_buffer(2048)
    status = ctypes.CDLL(str(library)).slub_options_check(
        text.encode(), why, ctypes.c_size_t(len(why))
    )
    return why.value.decode() if status else None


def check_c(library: Path) -> list[str]:
    refusals = ((text, c_refusal(library, text)) for text in texts())
    return [f"the C core refuses {text}: {why}" for text, why in refusals if why is not None]


def check_java(build: Build, jar: Path) -> list[str]:
    return build.java(jar, "OpenHeaps", text="\n".join(texts())).splitlines()


def values(reading: str) -> dict[str, str]:
    """Of a reading such as "limit 1024, sheaves true"."""
    return {name: value for name, _, value in (p.rpartition(" ") for p in reading.split(", "))}


def readings(build: Build) -> dict[str, dict[str, str]]:
    """What the Java engine's parser makes of each text, as the fuzz harness sees it."""
    file = next(build.harness.rglob("Insides.class")).relative_to(build.harness)
    name = ".".join(file.with_suffix("").parts)
    lines = build.java(build.harness, "ReadOptions", name, text="\n".join(["", *texts()]))
    return dict(zip([DEFAULTS, *texts()], map(values, lines.splitlines()), strict=True))


def check_meanings(build: Build) -> list[str]:
    """The C core must then read each text as the Java engine does, which a replay checks."""
    promised, current = released(), readings(build)
    problems = []
    for text, how in promised.items():
        if not how:
            continue  # new, and not yet recorded
        wanted = values(promised[DEFAULTS]) | ({} if how == DEFAULTS else values(how))
        for name, value in wanted.items():
            if current[text].get(name) != value:
                problems.append(f"{text} gave {name} {value}, and gives {current[text].get(name)}")
                break
    script = build.work / "options.script"
    lines = [f"options {text}" for text in texts()]
    script.write_text("\n".join([stored.SCRIPT_HEADER, *lines, ""]), encoding="utf-8")
    stored.replay(build, script)
    return problems


def record(build: Build) -> None:
    """The parser names its options when it meets an unknown one. Each needs a line."""
    known = re.findall(r"\w+", str(c_refusal(build.native / "libslub.so", "?")).rpartition(":")[2])
    missing = set(known) - {text.partition("=")[0] for text in texts()}
    if missing:
        raise Failure(f"add each spelling of {', '.join(sorted(missing))} to {BASELINE} first.")
    current = readings(build)
    lines = []
    for text, reading in current.items():
        usual = {} if text == DEFAULTS else current[DEFAULTS]
        changed = [f"{name} {value}" for name, value in reading.items() if usual.get(name) != value]
        lines.append(text + ARROW + (", ".join(changed) or DEFAULTS))
    rewrite(BASELINE, lines)
