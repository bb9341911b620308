"""Turns a glibc mtrace log into steps that the C and Java drivers replay without parsing.

A file of steps is MAGIC, then three 32-bit numbers a step in the machine's byte order: a slot, the
old size (0 to allocate) and the new size (0 to free). It ends with every slot empty.
"""

import codecs
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from .tools import BenchError

MAGIC = b"slub4j-ops1\n"
SMALLEST = 8  # room for the drivers' stamp
LARGEST = 2**31 - 1  # the most that a ByteBuffer holds

# After the caller, whose path may hold anything: a sign, an address, and perhaps a size.
EVENT = re.compile(r"([-+<>!]) (0x[0-9a-f]+|\(nil\))(?: (0x[0-9a-f]+|0))?", re.IGNORECASE)
MARKS = ("", "= Start", "= End")
HOW_TO_RECORD = "`scripts/bench record LOG COMMAND...` writes a log."


@dataclass
class Trace:
    steps: "array[int]" = field(default_factory=lambda: array("I"))
    slots: int = 0
    notes: list[str] = field(default_factory=list)  # what was passed over, for the user

    def count(self) -> int:
        return len(self.steps) // 3

    def write(self, path: Path) -> None:
        path.write_bytes(MAGIC + self.steps.tobytes())


class Blocks:
    """The program's live blocks. Slots are reused, so that the drivers' table stays small."""

    def __init__(self) -> None:
        self.trace = Trace()
        self.live: dict[int, tuple[int, int]] = {}  # by address: slot and size
        self.spare_slots: list[int] = []
        self.oddities: Counter[str] = Counter()
        self.first_line: dict[str, int] = {}

    def note(self, what: str, line: int) -> None:
        self.oddities[what] += 1
        self.first_line.setdefault(what, line)

    def free(self, address: int, line: int) -> None:
        if address in self.live:
            slot, size = self.live.pop(address)
            self.trace.steps.extend((slot, size, 0))
            self.spare_slots.append(slot)
        elif address:
            self.note("frees of blocks from before the log began, skipped", line)

    def allocate(self, address: int, size: int, line: int, old_address: int = 0) -> None:
        old = self.live.pop(old_address, None)
        if address in self.live:
            # Threads log after they allocate, so two that race can swap their lines.
            self.note("allocations at an address in use, taken as a free before each", line)
            self.free(address, line)
        if not old and not self.spare_slots:
            self.spare_slots.append(self.trace.slots)
            self.trace.slots += 1
        slot, old_size = old or (self.spare_slots.pop(), 0)
        size = max(size, SMALLEST)
        self.live[address] = slot, size
        self.trace.steps.extend((slot, old_size, size))

    def finish(self) -> Trace:
        for address in list(self.live):
            self.free(address, 0)
        for what, count in self.oddities.items():
            self.trace.notes.append(f"{what}: {count:,}, the first on line {self.first_line[what]}")
        return self.trace


def event(line: str) -> tuple[str, int, int] | None:
    """The sign, address and size; None if the line is no event."""
    start = line.rfind("] ") + 2 if line.startswith("@ ") else 0
    match = EVENT.fullmatch(line, start)
    if not match or (match[3] is None) != (match[1] in "-<"):
        return None
    return match[1], 0 if match[2][0] == "(" else int(match[2], 16), int(match[3] or "0", 16)


def parse(lines: Iterable[str], name: str) -> Trace:
    """Lines keep their ends, which tell a whole last line from a cut one."""
    blocks = Blocks()
    resizing: int | None = None  # the address of a "<" that awaits its ">"
    for number, whole in enumerate(lines, 1):
        line = " ".join(whole.split())
        if line in MARKS:
            continue
        if not whole.endswith("\n"):
            # Even if it parses, its size may have lost digits.
            blocks.trace.notes.append(f"line {number} has no end, so it is skipped as cut")
            break

        def damage(problem: str) -> BenchError:
            return BenchError(f"{name}, line {number}: {problem}: {line[:200]!r}. {HOW_TO_RECORD}")

        parsed = event(line)
        if not parsed:
            raise damage("not an mtrace line")
        sign, address, size = parsed
        if (sign == ">") != (resizing is not None):
            raise damage('a realloc is a "<" line and then a ">" line, but here is')
        if sign == "-":
            blocks.free(address, number)
        elif sign == "<":
            resizing = address
        elif sign == "!" or not address:
            blocks.note("calls that failed, skipped", number)
            resizing = None
        elif size > LARGEST:
            raise damage("Java's peers cannot replay a block of 2 GiB or more")
        else:
            blocks.allocate(address, size, number, resizing or 0)
            resizing = None
    trace = blocks.finish()
    if not trace.steps:
        raise BenchError(f"{name} holds no allocation. {HOW_TO_RECORD}")
    return trace


def read(path: Path) -> Trace:
    try:
        with path.open("rb") as file:
            utf16 = file.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            encoding = "utf-16" if utf16 else "utf-8-sig"
            with io.TextIOWrapper(file, encoding, errors="replace") as lines:
                return parse(lines, str(path))
    except OSError as error:
        raise BenchError(f"cannot read {path}: {error.strerror}.") from None
