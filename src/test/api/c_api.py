"""Compares the declarations and layouts of slub.h, and the libraries' symbols, with the release."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .build import HEADER, Build, baseline, rewrite, run

DECLARATIONS = "slub.h.txt"
SYMBOLS = "symbols.txt"
LIBRARIES = ("libslub.so", "libslub_malloc.so")

FIELD = re.compile(r"field (\w+)\.(\w+): .*, bytes (\d+) to (\d+)")
TYPE_OF = (
    '#define TYPE_OF(x) _Generic((x), int: "int", unsigned: "unsigned", long: "long",'
    ' unsigned long: "unsigned long", long long: "long long",'
    ' unsigned long long: "unsigned long long", default: "other")'
)

Node = dict[str, Any]  # of clang's syntax tree


def printing(form: str, *values: str) -> str:
    """A C statement that prints one line."""
    arguments = ", ".join([json.dumps(form + "\n"), *values])
    return f"printf({arguments});"


def fields(record: Node) -> Iterator[Node]:
    """The named fields, those of anonymous structs and unions among them."""
    members = record.get("inner", [])
    for before, member in zip([record, *members], members):
        if member["kind"] == "FieldDecl":
            yield from [member] if "name" in member else fields(before)


def declarations(node: Node) -> Iterator[str]:
    """Statements that print what one declaration at the top of the header promises."""
    kind, name = node["kind"], node.get("name", "")
    if kind == "EnumDecl":
        for constant in (each["name"] for each in node.get("inner", []) if "name" in each):
            yield printing(f"enum {name}.{constant}: %lld", f"(long long){constant}")
    elif not name.startswith("slub_"):
        return
    elif kind in ("FunctionDecl", "TypedefDecl", "VarDecl"):
        yield printing(f"{kind.removesuffix('Decl').lower()} {name}: {node['type']['qualType']}")
    elif kind == "RecordDecl" and node.get("completeDefinition"):
        tag = f"{node['tagUsed']} {name}"
        yield printing(f"{tag}: %zu bytes, aligned to %zu", f"sizeof({tag})", f"_Alignof({tag})")
        for field in fields(node):
            start = f"offsetof({tag}, {field['name']})"
            end = f"{start} + sizeof((({tag} *)0)->{field['name']})"
            form = f"field {name}.{field['name']}: {field['type']['qualType']}, bytes %zu to %zu"
            yield printing(form, start, end)


def macros(header: Path) -> Iterator[str]:
    """A number counts by its value and type, however it is spelled; any other macro by its name."""
    defined = run("clang", "-x", "c", "-dM", "-E", header)
    for name, body in sorted(re.findall(r"^#define (SLUB_\w+)(.*)$", defined, re.MULTILINE)):
        if re.fullmatch(r" [-~(\s]*(\d|SLUB_|U?INT\d+_|SIZE_MAX).*", body):
            yield printing(f"macro {name}: %s %lld", f"TYPE_OF({name})", f"(long long){name}")
        elif name != "SLUB_H":
            yield printing(f"macro {name}: defined")


def describe(build: Build, header: Path) -> list[str]:
    """Clang names the declarations, and a program that includes the header measures them."""
    tree = json.loads(run("clang", "-x", "c", "-fsyntax-only", "-Xclang", "-ast-dump=json", header))
    statements = [*macros(header), *(s for node in tree["inner"] for s in declarations(node))]
    source = ["#include <stdio.h>", TYPE_OF, "int main(void) {", *statements, "}"]
    program = build.work / "layouts"
    run("gcc", "-include", header, "-x", "c", "-", "-o", program, text="\n".join(source))
    return run(program).splitlines()


def by_name(lines: list[str]) -> dict[str, str]:
    return {name: value for name, _, value in (line.partition(": ") for line in lines)}


def check_header(build: Build, header: Path) -> list[str]:
    released_lines, current_lines = baseline(DECLARATIONS), describe(build, header)
    released, current = by_name(released_lines), by_name(current_lines)
    problems = []
    for name, old in released.items():
        if name.endswith(".reserved"):
            continue
        if name not in current:
            problems.append(f"removed: {name}: {old}")
        elif current[name] != old:
            problems.append(f"changed: {name}: was {old}, is {current[name]}")

    # A released program leaves padding unset, and its initializers may go by position.
    old_fields = filter(None, map(FIELD.fullmatch, released_lines))
    room = {old[1]: (int(old[3]), int(old[4])) for old in old_fields if old[2] == "reserved"}
    for new in filter(None, map(FIELD.fullmatch, current_lines)):
        if f"struct {new[1]}" in released and f"field {new[1]}.{new[2]}" not in released:
            start, end = room.get(new[1], (0, 0))
            if not start <= int(new[3]) <= int(new[4]) <= end:
                problems.append(f"new, and not carved out of reserved[]: {new[0]}")
    return problems


def symbols(build: Build) -> list[str]:
    lines = []
    for library in LIBRARIES:
        path = build.native / library
        names = run("bash", "-c", 'source scripts/lib/elf.sh && exported_symbols "$0"', path)
        soname = re.findall(r"\(SONAME\).*\[(.*)\]", run("readelf", "--dynamic", path))
        lines += [f"{library} is named {name}" for name in soname]
        lines += [f"{library} exports {name}" for name in sorted(names.split())]
    return lines


def check_symbols(build: Build) -> list[str]:
    current = set(symbols(build))
    return [f"no longer true: {line}" for line in baseline(SYMBOLS) if line not in current]


def record(build: Build) -> None:
    rewrite(DECLARATIONS, describe(build, HEADER))
    rewrite(SYMBOLS, symbols(build))
