"""Tests the stored results, and the tables and charts made of them."""

import contextlib
import io
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from runner import charts, jobs, report, results, tables, targets
from runner.results import Row
from runner.tools import BenchError


def row(suite: str, workload: str, jdk: int = 0, metric: str = "ns", **values: float) -> Row:
    samples = {name: {metric: [value]} for name, value in values.items()}
    return Row(suite, workload, jdk=jdk, samples=samples)


def verdicts(*rows: Row) -> list[tuple[float, bool]]:
    return [(round(verdict.figure, 3), verdict.met()) for verdict in targets.judge(list(rows))]


class TargetsTest(unittest.TestCase):
    def test_each_workload_meets_its_own_best_peer_and_never_the_floor(self) -> None:
        pair = row("c", "pair", slub4j=8, glibc=20, jemalloc=4, floor=1)
        handoff = row("c", "handoff", slub4j=2, glibc=16, jemalloc=20)
        self.assertEqual(verdicts(pair, handoff), [(2, False), (2, False), (8, True)])

    def test_the_mean_meets_each_single_peer_and_a_tie_is_not_ahead(self) -> None:
        one = row("c", "large", slub4j=2, glibc=1, jemalloc=8)
        other = row("c", "realloc", slub4j=2, glibc=16, jemalloc=1)
        self.assertEqual(verdicts(one, other), [(0.707, True)])
        self.assertEqual(verdicts(row("c", "large", slub4j=2, glibc=2)), [(1, False)])

    def test_in_java_each_kind_of_checks_has_its_bound_and_neither_is_a_peer(self) -> None:
        pair = row("java", "pair", 25, slub4j=6, unsafe=5)
        pair.add("slub4j-fast", {"ns": 4})
        self.assertEqual(verdicts(pair), [(1.2, False), (0.8, True)])

    def test_a_ratio_is_the_median_of_the_rounds_and_not_of_the_medians(self) -> None:
        samples = {"slub4j": {"ns": [1.0, 9.0, 10.0]}, "unsafe": {"ns": [1.0, 2.0, 10.0]}}
        self.assertEqual(verdicts(Row("java", "pair", jdk=17, samples=samples)), [(1, True)])

    def test_a_slow_peer_is_not_the_best_by_one_bad_round_of_ours(self) -> None:
        samples = {"slub4j": [90.0, 2.0, 2.0], "unsafe": [9.0], "jna": [1.0, 1.0, 1.0]}
        pair = Row("java", "pair", jdk=17, samples={n: {"ns": ns} for n, ns in samples.items()})
        self.assertEqual(verdicts(pair), [(2, False)])

    def test_each_interface_meets_adaptive(self) -> None:
        order = row("api", "any-order", 25, adaptive=50)
        for name, ns in {"handle": 30, "netty": 20}.items():
            order.add(f"slub4j-{name}", {"ns": ns})
        self.assertEqual(verdicts(order), [(0.6, False), (0.4, True)])

    def test_musl_meets_glibc_and_one_thread_meets_no_decay(self) -> None:
        pair = row("modes", "pair", slub4j=4, glibc=1)
        pair.add("slub4j-musl", {"ns": 5})
        vast = row("alone", "vast-alone", slub4j=3)
        vast.add("slub4j-no-decay", {"ns": 2})
        self.assertEqual(verdicts(pair, vast), [(1.5, False), (1.25, True)])

    def test_rocksdb_is_judged_by_its_worst_launch(self) -> None:
        reads = {"slub4j": [120.0, 90.0, 120.0], "glibc": [100.0] * 3}
        samples = {name: {"reads_per_second": each} for name, each in reads.items()}
        self.assertEqual(verdicts(Row("rocksdb", "block-cache", samples=samples)), [(0.9, False)])

    def test_memory_counts_only_on_large_workloads(self) -> None:
        small = row("c", "pair", metric="peak_mib", slub4j=9, glibc=1)
        large = row("c", "blocks", metric="peak_mib", slub4j=105, glibc=100)
        self.assertEqual(verdicts(small, large), [(1.05, True)])

    def test_jmh_targets_go_by_jdk(self) -> None:
        for jdk, wanted in ((17, [(2.5, True)]), (25, [(2.5, True), (20, False)])):
            safe = row("jmh", "Safe", jdk, buffer=20, nettyAdaptive=50, allocateDirect=400)
            self.assertEqual(verdicts(safe), wanted)

    def test_netty_meets_adaptive_on_the_same_kind_of_thread(self) -> None:
        burst = row("footprint", "burst", 25, "resident_mib", adaptive=500)
        for name, mib in {"adaptive-loop": 100, "slub4j-netty-loop": 20, "slub4j-netty": 5}.items():
            burst.add(name, {"resident_mib": mib})
        self.assertEqual(verdicts(burst), [(0.2, False), (0.01, True)])

    def test_what_was_not_measured_is_not_met(self) -> None:
        self.assertEqual(verdicts(row("c", "pair", glibc=5), row("c", "batch", slub4j=5)), [])


class ReportTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.docs = Path(folder.name, "docs")
        self.docs.mkdir()
        self.readme = Path(folder.name, "README.md")
        self.readme.write_text("<!-- bench: headline -->\n<!-- /bench -->\n")
        (self.docs / "performance.md").write_text("<!-- bench: speed -->\n<!-- /bench -->\n")
        self.page = self.docs / "performance-tables.md"
        self.page.write_text("Before\n<!-- bench: c -->\nstale\n<!-- /bench -->\nAfter\n")

    def publish(self, *rows: Row) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            report.publish(list(rows), self.docs)

    def test_a_rerun_replaces_its_own_rows_whole_and_keeps_the_rest(self) -> None:
        batch = row("c", "batch", slub4j=7, glibc=14)
        self.publish(row("c", "pair", slub4j=111, glibc=222), batch)
        again = row("c", "pair", slub4j=3, jemalloc=4)
        self.publish(again)
        self.assertEqual(results.load(self.docs / "performance.json"), [again, batch])
        page = self.page.read_text()
        self.assertRegex(page, r"(?s)^Before\n.*pair +\| +0.75 .*batch +\| +0.50 .*After\n$")
        self.assertNotRegex(page, "stale|111|222")

    def test_failed_or_tuned_runs_are_not_published(self) -> None:
        failed, tuned = row("c", "pair", slub4j=1), row("c", "pair", slub4j=1)
        failed.fail("glibc", "status 1")
        tuned.run["environment"] = "SLUB_OPTIONS=decay=off"
        for bad, reason in ((failed, "glibc failed"), (tuned, "SLUB_OPTIONS")):
            with self.assertRaisesRegex(BenchError, reason):
                self.publish(bad)
        self.assertIn("stale", self.page.read_text())

    def test_other_files_are_refused_by_name(self) -> None:
        path = self.docs / "results.json"
        for content, reason in (('{"version": 2}', "has version 2"), ("[1", "is no results file")):
            path.write_text(content)
            with self.assertRaisesRegex(BenchError, f"results.json {reason}"):
                results.load(path)

    def test_a_cell_has_the_median_and_half_the_range(self) -> None:
        measured = Row("c", "pair", samples={"glibc": {"ns": [9.0, 13.0, 10.0]}})
        self.assertEqual(tables.cell(measured, "glibc", "ns"), "10.0 ±20%")

    def test_the_summary_has_the_best_peer_and_a_curve(self) -> None:
        served = Row("http", "bursts", jdk=25)
        for name, rate in (("slub4j", 10), ("pooled", 30), ("adaptive", 20)):
            served.add(name, {"requests_per_second": rate, "mib_at_ms_0": 0, "mib_at_ms_250": 9})
            served.add(name, {"resident_mib": 60 / rate})
        served.add("slub4j", {"burst_ms_start_0": 0, "burst_ms_end_0": 500})
        self.publish(served)
        speed = (self.docs / "performance.md").read_text()
        self.assertRegex(speed, r"older pool +\| +10 a second \| +30 a second ")
        self.assertRegex(self.readme.read_text(), r"older pool +\| +6.00 MiB \| +2.00 MiB ")
        curve = (self.docs / "performance-steadiness.svg").read_text()
        self.assertEqual(curve.count("<polyl"), 3)
        self.assertRegex(curve, r'(?s)x="50.0" y="72" width="400.0".*burst 1.*the load ends')
        self.assertNotRegex(tables.suite([served], "http"), "mib_at|burst_ms")

    def test_the_summary_takes_both_times_from_one_round(self) -> None:
        times = {"slub4j": [12.0, 22.0, 30.0], "ffm-mimalloc": [10.0, 20.0, 10.0]}
        self.publish(Row("java", "pair", jdk=25, samples={n: {"ns": t} for n, t in times.items()}))
        self.assertRegex(self.readme.read_text(), r"mimalloc +\| +12.0 ns \| +10.0 ns ")

    def test_a_file_name_stays_text(self) -> None:
        measured = row("replay", "a|<b>\x1b&", slub4j=1, glibc=2)
        self.assertIn(r"| a\|\<b\>?\& ", tables.suite([measured], "replay"))
        svg = charts.chart("t", [charts.Panel(measured.workload, "ns", measured, "ns")])
        self.assertIn("a|<b>?&", ElementTree.fromstring(svg).itertext())

    def test_contestants_alternate_and_take_turns_to_go_first(self) -> None:
        self.assertEqual("".join(jobs.turns(["a", "b", "c"], 3)), "abcbcacab")

    def test_the_manual_shows_exactly_the_published_figures(self) -> None:
        rows = results.load(report.DOCS / "performance.json")
        for name in report.PAGES:
            page = (report.DOCS / name).read_text(encoding="utf-8")
            self.assertEqual(page, report.fill(page, rows), "Run scripts/bench publish.")
