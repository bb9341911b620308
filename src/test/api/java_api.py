"""Compares the Java API with the released one. probes/JavaApi.java lists it."""

from dataclasses import dataclass
from pathlib import Path

from .build import Build, baseline, rewrite

BASELINE = "java.txt"

# Modifiers that break a caller or a subclass when they come, and when they go.
NOT_GAINED = {"abstract", "final", "sealed", "static"}
NOT_LOST = {"public", "static"}


@dataclass(frozen=True)
class Entry:
    line: str
    owner: str
    what: str
    modifiers: frozenset[str]


def parse(lines: list[str]) -> dict[str, Entry]:
    """A line is `OWNER | WHAT`, and then `| MODIFIERS` if it has any."""
    entries = {}
    for line in lines:
        owner, what, *rest = line.split(" | ")
        entries[f"{owner} | {what}"] = Entry(line, owner, what, frozenset(" ".join(rest).split()))
    return entries


def describe(build: Build, jar: Path) -> list[str]:
    return build.java(jar, "JavaApi", jar, build.dependencies).splitlines()


def needing_jdk_22(released: dict[str, Entry]) -> set[str]:
    """The types with a member that names a type of the FFM API, and so come from main/foreign."""
    return {entry.owner for entry in released.values() if "java.lang.foreign." in entry.what}


def check(build: Build, jar: Path) -> list[str]:
    released, current = parse(baseline(BASELINE)), parse(describe(build, jar))
    skipped = needing_jdk_22(released) if build.jdk < 22 else set()
    problems = []
    for key, old in released.items():
        if old.owner in skipped:
            continue
        new = current.get(key)
        if new is None:
            problems.append(f"removed or changed: {old.line}")
            continue
        changes = [f"now {word}" for word in (new.modifiers - old.modifiers) & NOT_GAINED]
        changes += [f"no longer {word}" for word in (old.modifiers - new.modifiers) & NOT_LOST]
        if changes:
            problems.append(f"{', '.join(sorted(changes))}: {old.line}")

    extended = {entry.owner for entry in released.values() if entry.what == "can be extended"}
    for key, new in current.items():
        if key not in released and new.owner in extended and "abstract" in new.modifiers:
            if new.what.startswith("method "):
                problems.append(f"a new abstract method, which users' classes lack: {new.line}")
    return problems


def skipped_types(build: Build) -> list[str]:
    return sorted(needing_jdk_22(parse(baseline(BASELINE)))) if build.jdk < 22 else []


def record(build: Build) -> None:
    """What another library implements is its own to change, so it is left out."""
    entries = parse(describe(build, build.jar)).values()
    kept = [e.line for e in entries if "inherited" not in e.modifiers or "abstract" in e.modifiers]
    rewrite(BASELINE, kept)
