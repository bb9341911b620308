"""Where things are, how they are built, and how a measuring program is run."""

import functools
import json
import os
import shlex
import subprocess
import threading
from dataclasses import dataclass, field
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent.parent
ROOT = BENCHMARKS.parent
TARGET = BENCHMARKS / "target"
NATIVE = TARGET / "native"

Figures = dict[str, float]


class BenchError(Exception):
    """A failure that its message explains to the user."""


@dataclass(frozen=True)
class Command:
    """A program, its arguments, and what it needs added to the environment."""

    words: list[str]
    env: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        settings = [f"{name}={value}" for name, value in self.env.items()]
        return shlex.join(["env", *settings, *self.words])

    def environment(self) -> dict[str, str]:
        return {**os.environ, **self.env}

    def run(self, timeout: float = 300) -> str:
        """Returns the standard output."""
        try:
            done = subprocess.run(
                self.words,
                env=self.environment(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=timeout,
            )
        except subprocess.TimeoutExpired:
            raise BenchError(f"no result after {timeout:.0f} s from: {self}") from None
        if done.returncode != 0:
            raise self.failure(done.returncode, done.stderr or done.stdout)
        return done.stdout

    def measure(self) -> Figures:
        return parse_figures(self.run().splitlines()[-1])

    def failure(self, status: int, output: str) -> BenchError:
        return BenchError(f"status {status} from: {self}\n{output[-2000:].strip()}")


def parse_figures(line: str) -> Figures:
    """Reads the line of JSON that each measuring program prints."""
    figures: Figures = json.loads(line) if line.startswith("{") else {}
    if figures.pop("version", None) != 1:
        raise BenchError(f"expected figures of version 1, got: {line}")
    return figures


def settings(values: dict[str, int | str]) -> list[str]:
    return [f"{name}={value}" for name, value in values.items()]


BUILDING = threading.Lock()


def build(*part: str) -> str:
    """Has build.sh make a part, once, and returns what it printed. Any thread may ask."""
    with BUILDING:
        return build_once(*part)


@functools.cache
def build_once(*part: str) -> str:
    done = subprocess.run([BENCHMARKS / "build.sh", *part], stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        words = shlex.join(part)
        raise SystemExit(f"bench: the build failed: benchmarks/build.sh {words}\n{done.stdout}")
    return done.stdout


@dataclass(frozen=True)
class Jdk:
    version: int
    home: str


def jdks() -> list[Jdk]:
    """The newest JDK, then JDK 17 if it is another."""
    lines = (line.split(" ", 1) for line in build("jdks").splitlines())
    found = [Jdk(int(version), home) for version, home in lines]
    oldest = [jdk for jdk in found if jdk.version == 17 and found[0].version != 17]
    return found[:1] + oldest[:1]


def preload(*libraries: str) -> dict[str, str]:
    """The environment that preloads libraries. They go by name: LD_PRELOAD cannot hold a space."""
    folders = filter(None, [str(NATIVE), os.environ.get("LD_LIBRARY_PATH")])
    return {"LD_PRELOAD": " ".join(libraries), "LD_LIBRARY_PATH": ":".join(folders)}
