"""Runs each check, prints what it finds, and on request records the baseline anew."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from . import c_api, java_api, options, planted, settings, stored
from .build import HEADER, Build, Failure

Checks = dict[str, Callable[[], list[str]]]


def promises(build: Build) -> Checks:
    return {
        "the Java API": lambda: java_api.check(build, build.jar),
        "the declarations and layouts of slub.h": lambda: c_api.check_header(build, HEADER),
        "the C symbols": lambda: c_api.check_symbols(build),
        "the options in C": lambda: options.check_c(build.native / "libslub.so"),
        "the options in Java": lambda: options.check_java(build, build.jar),
        "what the options mean": lambda: options.check_meanings(build),
        "the properties and variables in Java": lambda: settings.check_jvm(build),
        "SLUB_OPTIONS in C": lambda: settings.check_c(build),
        "the scripts' flags": settings.check_scripts,
        "the stored fuzz scripts": lambda: stored.check_scripts(build),
        "the stored benchmark results": stored.check_results,
        "the stored replay steps": lambda: stored.check_steps(build),
    }


def self_tests(build: Build) -> Checks:
    return {
        "breaks planted in the jar are reported": lambda: planted.check_java(build),
        "breaks planted in slub.h are reported": lambda: planted.check_header(build),
        "a break planted in the C parser is reported": lambda: planted.check_c_parser(build),
    }


def passes(checks: Checks) -> bool:
    """Runs them all, even after one has failed."""
    passed = True
    for name, check in checks.items():
        try:
            problems = check()
        except Failure as failure:
            problems = [str(failure)]
        print(f"{'FAILED' if problems else 'ok'}: {name}", *problems, sep="\n  ", flush=True)
        passed = passed and not problems
    return passed


def main() -> None:
    parser = argparse.ArgumentParser("scripts/check-api")
    parser.add_argument("action", choices=("check", "self-test", "record"))
    for field in fields(Build):
        kind = {"jdk": int, "dependencies": str}.get(field.name, Path)
        parser.add_argument(f"--{field.name}", type=kind, required=True)
    arguments = vars(parser.parse_args())
    action = arguments.pop("action")
    build = Build(**arguments)

    build.compile_probes()
    for name in java_api.skipped_types(build):
        print(f"Skipped: {name}, which JDK {build.jdk} does not build. It needs JDK 22 or newer.")
    if not passes(promises(build)):
        raise Failure("not compatible with the release. Keep what it had, and add beside it.")
    if action == "self-test" and not passes(self_tests(build)):
        raise Failure("the checks do not report just what was planted.")
    print("The API, the options and the file formats are compatible with the release.")
    if action == "record":
        options.record(build)
        java_api.record(build)
        c_api.record(build)
        print("Recorded the working tree in src/test/released.")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"check-api: {failure}")
