"""Describes the conditions of a run, to be kept with its figures."""

import datetime
import functools
import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from .tools import ROOT, jdks

# Variables that would change what a contestant does.
TUNING = re.compile(r"SLUB_|MALLOC_|MIMALLOC_|TCMALLOC_|GLIBC_TUNABLES|JAVA_TOOL_OPTIONS")


def find(path: str, pattern: str) -> str:
    match = Path(path).exists() and re.search(pattern, Path(path).read_text(), re.MULTILINE)
    return match.group(1) if match else "unknown"


@functools.cache
def commit() -> str:
    if not shutil.which("git"):
        return "unknown"
    words = ["git", "-C", str(ROOT), "rev-parse", "--short", "HEAD"]
    return subprocess.run(words, capture_output=True, text=True).stdout.strip() or "unknown"


def conditions(mode: str, jdk: int) -> dict[str, str]:
    cpu = find("/proc/cpuinfo", r"^model name\s*: (.*)")
    if (family := find("/proc/cpuinfo", r"^cpu family\s*: (.*)")) != "unknown":
        model = find("/proc/cpuinfo", r"^model\s*: (.*)")
        cpu += f" (family {family}, model {model})"  # a virtual machine may hide the rest
    kernel = platform.release().split("-")[0]
    huge_pages = find("/sys/kernel/mm/transparent_hugepage/enabled", r"\[(\w+)\]")
    runtime = " ".join(platform.libc_ver())
    if jdk:
        home = next(found.home for found in jdks() if found.version == jdk)
        runtime = "JDK " + find(f"{home}/release", r'^JAVA_VERSION="(.*)"')
    return {
        "mode": mode,
        "date": datetime.date.today().isoformat(),
        "commit": commit(),
        "machine": f"{cpu}, {platform.machine()}, {len(os.sched_getaffinity(0))} CPUs, "
        f"Linux {kernel}, huge pages: {huge_pages}",
        "runtime": runtime,
        "environment": " ".join(f"{k}={v}" for k, v in os.environ.items() if TUNING.match(k)),
    }
