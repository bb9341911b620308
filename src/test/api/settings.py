"""Checks that the released properties, environment variables and script flags still count."""

import re
import shutil

from .build import ROOT, Build, Failure, baseline, run

# Allocates 4 MiB through a C entry point, and says whether that was refused.
ALLOCATE = """
#include <stdio.h>
#include <stdlib.h>
#include "slub.h"
int main(void) { puts(ALLOCATE(4 << 20) ? "granted" : "refused"); }
"""


def check_jvm(build: Build) -> list[str]:
    folder = build.work / "settings"
    (folder / "installed").mkdir(parents=True)
    (folder / "empty").mkdir()
    shutil.copy(build.native / "libslub_jni.so", folder / "installed")
    problems = []
    for line in baseline("settings.txt"):
        given, wanted = line.split(" => ")
        if "binding=FFM" in wanted and build.jdk < 22:
            print(f"  Skipped on JDK {build.jdk}: {given}")
            continue
        words = [word.replace("{folder}", str(folder)) for word in given.split()]
        flags = [word for word in words if word.startswith("-D")]
        env = dict(word.split("=", 1) for word in words if word not in flags)
        try:
            seen = build.java(build.jar, *flags, "DescribeHeap", env=env)
        except Failure as failure:
            seen = str(failure)
        facts = seen.replace(str(folder), "{folder}").splitlines()
        if not all(any(re.fullmatch(like(w), fact) for fact in facts) for w in wanted.split()):
            problems.append(f"{given} should give {wanted}, and gives {' '.join(facts)}")
    return problems


def like(pattern: str) -> str:
    return ".*".join(map(re.escape, pattern.split("*")))


def check_c(build: Build) -> list[str]:
    """SLUB_OPTIONS reaches the default heap of each library."""
    problems = []
    for library, function in (("slub", "slub_alloc"), ("slub_malloc", "malloc")):
        program = build.work / f"allocate-{library}"
        include = f"-I{ROOT / 'src/main/c/include'}"
        source = ("-fno-builtin", include, f"-DALLOCATE={function}", "-x", "c", "-")
        run("gcc", *source, f"-L{build.native}", f"-l{library}", "-o", program, text=ALLOCATE)
        for limit, wanted in (("2m", "refused"), ("64m", "granted")):
            env = {"SLUB_OPTIONS": f"limit={limit}", "LD_LIBRARY_PATH": str(build.native)}
            if run(program, env=env).strip() != wanted:
                problems.append(f"lib{library}.so: 4 MiB is not {wanted} under limit={limit}")
    return problems


def check_scripts() -> list[str]:
    problems = []
    for line in baseline("scripts.txt"):
        command, _, listed = line.partition(" => ")
        script, *arguments = command.split()
        try:
            offered = re.findall(r"[-\w]+", run(ROOT / script, *arguments, "--help"))
        except (Failure, OSError) as failure:
            problems.append(f"{command} is refused: {failure}")
            continue
        problems += [f"{script} no longer offers {w}" for w in listed.split() if w not in offered]
    return problems
