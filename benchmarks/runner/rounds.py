"""Times contestants against each other: warm processes take turns, in rounds of milliseconds.

What disturbs the machine for longer than a round disturbs both sides of that round's ratio. What
is fixed for a process's life, such as its compiled code and its pages, is met by several launches.
"""

import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from .jobs import Job, Mode, Progress, attempt, turns
from .results import NEAR, Row, is_ours
from .tools import Command, Figures, parse_figures

PATIENCE_SECONDS = 600

# After so long a wait an allocator may have given its memory back, and one round is not counted.
IDLE_SECONDS = 0.5


class WarmDriver:
    """A driver that waits between rounds. Driver.java and speed.c describe the exchange."""

    def __init__(self, command: Command, cleanup: ExitStack) -> None:
        self.command = command
        self.errors = cleanup.enter_context(tempfile.TemporaryFile())
        self.process = cleanup.enter_context(
            subprocess.Popen(
                command.words,
                env=command.environment(),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self.errors,
            )
        )
        cleanup.callback(self.process.kill)
        self.last_active = time.monotonic()

    def read(self) -> Figures:
        assert self.process.stdout
        watchdog = threading.Timer(PATIENCE_SECONDS, self.process.kill)
        watchdog.start()
        try:
            line = self.process.stdout.readline().decode(errors="replace")
            if line.startswith("{"):
                self.last_active = time.monotonic()
                return parse_figures(line)
            output, _ = self.process.communicate() if line else (b"", self.process.wait())
        finally:
            watchdog.cancel()
        self.errors.seek(0)
        said = (output + self.errors.read()).decode(errors="replace")
        raise self.command.failure(self.process.returncode, line + said)

    def warm_round(self) -> Figures:
        if time.monotonic() - self.last_active > IDLE_SECONDS:
            self.round()
        return self.round()

    def round(self) -> Figures:
        assert self.process.stdin
        with suppress(BrokenPipeError):
            self.process.stdin.write(b"\n")
        return self.read()

    def finish(self) -> Figures:
        assert self.process.stdin
        self.process.stdin.close()
        figures = self.read()
        self.process.wait()
        return figures


def contenders(row: Row, names: list[str], rivals: tuple[str, ...]) -> list[str]:
    """Ours, the rivals that a target names, and any peer whose best round is near the best."""
    fastest = {name: min(row.values(name, "ns"), default=0) for name in row.peers()}
    bound = min(filter(None, fastest.values()), default=0) * NEAR
    return [
        name for name in names if is_ours(name) or name in rivals or fastest.get(name, 0) <= bound
    ]


def job(
    row: Row,
    contestants: list[str],
    mode: Mode,
    command: Callable[[str], Command],
    rivals: tuple[str, ...] = (),
) -> Job:
    def launch(row: Row, names: list[str], progress: Progress) -> None:
        drivers: dict[str, WarmDriver] = {}

        def start(name: str) -> Figures:
            drivers[name] = WarmDriver(command(name), cleanup)
            return drivers[name].read()

        with ExitStack() as cleanup:
            for name in names:
                progress(f"{name} warms up")
                attempt(row, name, start)
            for name in turns(names, mode.turns):
                progress(name)
                attempt(row, name, lambda name: drivers[name].warm_round())
            for name in names:
                progress(f"{name}, latency")
                attempt(row, name, lambda name: drivers[name].finish())

    def measure(row: Row, chosen: list[str], progress: Progress) -> None:
        row.run["turns"] = str(mode.turns)
        for _ in range(mode.launches):
            launch(row, chosen, progress)
            chosen = contenders(row, chosen, rivals)

    return Job(row, contestants, measure)
