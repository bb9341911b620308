"""Tests which rows the comparison with another revision complains of."""

import unittest
from pathlib import Path

from runner import compare
from runner.results import Row
from runner.tools import BenchError

OTHER = "slub4j@1234567"


def row(now: list[float], before: list[float], metric: str = "ns", turns: int = 1) -> Row:
    samples = {"slub4j": {metric: now}, OTHER: {metric: before}}
    return Row("c", "pair", run={"turns": str(turns)}, samples=samples)


class CompareTest(unittest.TestCase):
    def complaints(self, measured: Row) -> list[str]:
        found = compare.complaints([measured], OTHER)
        self.assertEqual("No row lost" in compare.render([measured], OTHER), not found)
        return found

    def test_a_steady_loss_of_over_a_tenth_fails(self) -> None:
        self.assertEqual(self.complaints(row([112] * 3, [100] * 3)), ["c pair: 1.12 ±0%"])
        self.assertEqual(self.complaints(row([109] * 3, [100] * 3)), [])
        self.assertEqual(self.complaints(row([50] * 3, [100] * 3)), [])

    def test_a_loss_within_its_spread_passes(self) -> None:
        self.assertEqual(self.complaints(row([90, 120, 150], [100] * 3)), [])
        self.assertEqual(len(self.complaints(row([140, 170, 200], [100] * 3))), 1)

    def test_the_spread_is_among_launches_and_not_among_rounds(self) -> None:
        self.assertEqual(len(self.complaints(row([120, 120, 900] * 2, [100] * 6, turns=3))), 1)

    def test_memory_counts_as_time_does(self) -> None:
        self.assertEqual(len(self.complaints(row([20] * 3, [2] * 3, "resident_mib"))), 1)

    def test_a_row_that_failed_does_not_pass(self) -> None:
        failed = row([100], [100])
        failed.fail(OTHER, "status 1\nmore")
        self.assertEqual(self.complaints(failed), ["c pair: not compared: status 1"])

    def test_an_unknown_revision_is_named(self) -> None:
        if not (Path(compare.__file__).parents[2] / ".git").exists():
            self.skipTest("this is no clone")
        with self.assertRaisesRegex(BenchError, "no commit '--all'"):
            compare.Revision.named("--all")
