"""Tests the reading of mtrace logs."""

import codecs
import tempfile
import unittest
from pathlib import Path

from runner import mtrace
from runner.tools import BenchError

LOG = """\
= Start
@ ./my prog:[0x11a9] + 0x1000 0x64
@ /lib/libc.so.6:(__strdup+1a)[0x9e9aa] + 0x2000 0
@ [0x11c0] < 0x1000
@ [0x11c0] > 0x3000 0x190
@ [0x11d0] - 0x2000
+ 0x1000 0x20
= End
"""
STEPS = [(0, 0, 100), (1, 0, 8), (0, 100, 400), (1, 8, 0), (1, 0, 32), (0, 400, 0), (1, 32, 0)]


def read(content: str | bytes) -> mtrace.Trace:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "app.log")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mtrace.read(path)


def steps(content: str | bytes) -> list[tuple[int, ...]]:
    numbers = read(content).steps
    return list(zip(numbers[::3], numbers[1::3], numbers[2::3]))


class MtraceTest(unittest.TestCase):
    def test_reuses_slots_and_frees_what_is_left(self) -> None:
        self.assertEqual(steps(LOG), STEPS)
        self.assertEqual((read(LOG).slots, read(LOG).notes), (2, []))

    def test_reads_logs_as_editors_and_other_systems_save_them(self) -> None:
        for content in (
            LOG.replace("\n", "\r\n").encode(),
            LOG.replace("\n", " \n\n").encode(),
            LOG.removesuffix("\n").encode(),
            LOG.replace("my prog", "caf\xe9] + 0x1").encode("latin-1"),
            codecs.BOM_UTF8 + LOG.encode(),
            LOG.encode("utf-16"),
        ):
            with self.subTest(content=content[:40]):
                self.assertEqual(steps(content), STEPS)

    def test_a_cut_at_any_byte_loses_only_the_cut_line(self) -> None:
        for end in range(LOG.index("@ /lib"), len(LOG)):
            with self.subTest(end=end):
                self.assertEqual(steps(LOG[:end]), steps(LOG[: LOG.rindex("\n", 0, end) + 1]))
        self.assertIn("line 2 has no end", read("+ 0x1 0x8\n+ 0x2 0x1").notes[0])

    def test_blocks_from_before_the_log(self) -> None:
        log = "- 0x9\n< 0x8\n> 0x7 0x10\n- 0x6\n"
        self.assertEqual(steps(log), [(0, 0, 16), (0, 16, 0)])
        self.assertRegex(read(log).notes[0], "before the log began.*: 2, the first on line 1")

    def test_failed_calls_change_nothing(self) -> None:
        log = "+ 0x1 0x10\n+ (nil) 0xffffffffffff\n! 0x1 0xffffffffffff\n- 0x1\n"
        self.assertEqual(steps(log), [(0, 0, 16), (0, 16, 0)])

    def test_an_address_in_use_is_freed_first_and_reported(self) -> None:
        log = "+ 0x1 0x10\n+ 0x1 0x20\n"
        self.assertEqual(steps(log), [(0, 0, 16), (0, 16, 0), (0, 0, 32), (0, 32, 0)])
        self.assertRegex(read(log).notes[0], "in use.*line 2")

    def test_damage_names_its_line(self) -> None:
        for line in (
            "garbage",
            "+ 0x2",
            "- 0x1 0x10",
            "+ 0x2 0xzz",
            "+ 0x2 16",
            "> 0x2 0x10",
            "+ 0x2 0x80000000",
            "@ prog:[0x1",
            "\0\0\0",
        ):
            with self.subTest(line=line), self.assertRaisesRegex(BenchError, "app.log, line 2: "):
                read(f"+ 0x1 0x10\n{line}\n- 0x1\n")
        with self.assertRaisesRegex(BenchError, "line 2: a realloc"):
            read("< 0x1\n+ 0x2 0x10\n")

    def test_says_when_there_is_nothing_to_replay(self) -> None:
        with self.assertRaisesRegex(BenchError, "holds no allocation"):
            read("= Start\n= End\n")
        with self.assertRaisesRegex(BenchError, "cannot read missing.log: No such file"):
            mtrace.read(Path("missing.log"))
