"""What scripts/check-api has built, where the baseline is, and how a probe is run."""

import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
PROBES = Path(__file__).resolve().parent / "probes"
RELEASED = ROOT / "src/test/released"
HEADER = ROOT / "src/main/c/include/slub.h"

# The probes end before the optimising compiler would pay.
QUICK_JVM = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")


class Failure(Exception):
    """A step that could not run, or a probe that ended badly."""


def run(*words: str | Path, text: str = "", env: dict[str, str] | None = None) -> str:
    """Gives `text` to a command, and returns its standard output."""
    command = [str(word) for word in words]
    done = subprocess.run(
        command,
        input=text,
        env={**os.environ, **(env or {})},
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode != 0:
        said = (done.stdout + done.stderr).strip()[-3000:]
        raise Failure(f"{shlex.join(command)[:200]} ended with {done.returncode}:\n{said}")
    return done.stdout


def javac(output: Path, *words: str | Path) -> None:
    quick = (f"-J{flag}" for flag in QUICK_JVM)
    run("javac", *quick, "-proc:none", "-encoding", "UTF-8", "-d", output, *words)


@dataclass(frozen=True)
class Build:
    jdk: int
    jar: Path
    dependencies: str  # the class path of the jar's optional dependencies
    native: Path  # holds the shared libraries
    archive: Path  # libslub.a
    harness: Path  # the classes of the fuzz harness
    replay: Path  # slub_replay
    work: Path  # starts empty

    def compile_probes(self) -> None:
        path = f"{self.jar}:{self.harness}:{self.dependencies}"
        drivers = ROOT / "benchmarks/src/main/java"
        javac(self.work / "probes", "-cp", path, "-sourcepath", drivers, *PROBES.glob("*.java"))

    def java(
        self, classes: Path, *words: str | Path, text: str = "", env: dict[str, str] | None = None
    ) -> str:
        """Runs a JVM with the probes and `classes`, which is a jar or the harness."""
        path = f"{self.work / 'probes'}:{classes}"
        access = "--enable-native-access=ALL-UNNAMED"
        return run("java", *QUICK_JVM, access, "-cp", path, *words, text=text, env=env)


def baseline(name: str) -> list[str]:
    """The lines of a baseline file, without its comments."""
    lines = (RELEASED / name).read_text(encoding="utf-8").splitlines()
    entries = [line for line in lines if line and not line.startswith("#")]
    if not entries:
        raise Failure(f"{RELEASED / name} is empty, so it would let anything pass. Restore it.")
    return entries


def rewrite(name: str, entries: list[str]) -> None:
    """Replaces the entries of a baseline file, and keeps its comments at the top."""
    path = RELEASED / name
    comments = [line for line in path.read_text("utf-8").splitlines() if line.startswith("#")]
    path.write_text("\n".join([*comments, *entries, ""]), encoding="utf-8")


def source_with(folder: str, name: str, text: str) -> Path:
    """The one source of that name that holds `text`, wherever under `folder` it is."""
    found = [path for path in (ROOT / folder).rglob(name) if text in path.read_text("utf-8")]
    if len(found) != 1:
        raise Failure(f"expected one {name} under {folder} with {text!r}, and found {len(found)}.")
    return found[0]
