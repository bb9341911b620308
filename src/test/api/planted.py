"""Shows that the checks can fail: plants breaks in copies of the sources, and expects reports."""

import re
import zipfile
from pathlib import Path

from . import c_api, java_api, options
from .build import HEADER, ROOT, Build, Failure, javac, run, source_with


def edited(source: Path, folder: Path, *edits: tuple[str, str]) -> Path:
    """A copy in `folder`, in which each pattern's first match is replaced."""
    text = source.read_text("utf-8")
    for pattern, replacement in edits:
        text, count = re.subn(pattern, replacement, text, count=1, flags=re.DOTALL)
        if count == 0:
            raise Failure(f"{source} no longer has {pattern!r}. Update {Path(__file__).name}.")
    folder.mkdir(parents=True, exist_ok=True)
    copy = folder / source.name
    copy.write_text(text, encoding="utf-8")
    return copy


def expect(reports: list[str], planted: dict[str, str]) -> list[str]:
    """Each break must be reported, by a line that matches its pattern, and nothing else may be."""
    problems = []
    for what, pattern in planted.items():
        found = [report for report in reports if re.search(pattern, report)]
        if found:
            print(f"  planted {what}: {found[0]}")
        else:
            problems.append(f"not reported: {what}")
    expected = re.compile("|".join(planted.values()))
    return problems + [f"reported wrongly: {r}" for r in reports if not expected.search(r)]


def broken_jar(build: Build) -> Path:
    folder = build.work / "planted-java"

    def plant(name: str, anchor: str, *edits: tuple[str, str]) -> Path:
        return edited(source_with("src/main/java", name, anchor), folder, *edits)

    sources = [
        plant(
            "SlabAllocator.java",
            "class SlabAllocator",
            (r"  public long allocateOnNode\(.*?\n  }\n", "  public void harmless() {}\n"),
        ),
        plant(
            "HeapMXBean.java",
            "interface HeapMXBean",
            (r"interface HeapMXBean {", r"\g<0> int getPlanted(); default void harmless() {}"),
        ),
        plant("SlabRecord.java", "class SlabRecord", ("public abstract", "public final")),
        plant("Options.java", 'new Option("huge"', (r'new Option\("huge"[^\n]*\n', "")),
    ]
    classes, jar = folder / "classes", folder / "planted.jar"
    javac(classes, "-cp", f"{build.jar}:{build.dependencies}", *sources)
    compiled = {str(path.relative_to(classes)): path for path in classes.rglob("*.class")}
    with zipfile.ZipFile(build.jar) as whole, zipfile.ZipFile(jar, "w") as copy:
        for name in whole.namelist():
            copy.writestr(
                name, compiled[name].read_bytes() if name in compiled else whole.read(name)
            )
    return jar


def check_java(build: Build) -> list[str]:
    jar = broken_jar(build)
    breaks = {
        "a removed method": r"^removed.*SlabAllocator \| method long allocateOnNode",
        "an abstract method": r"^a new abstract.*HeapMXBean \| method int getPlanted",
        "a final class": r"^now final.*SlabRecord \| class",
        "an end to subclasses": r"^removed.*SlabRecord \| can be extended",
    }
    dropped = {"a dropped option, in Java": r"^the Java engine refuses huge="}
    return expect(java_api.check(build, jar), breaks) + expect(
        options.check_java(build, jar), dropped
    )


def check_header(build: Build) -> list[str]:
    header = edited(
        HEADER,
        build.work / "planted-header",
        (r"slub_zalloc\(size_t size\);", "slub_zalloc(uint32_t size); void slub_harmless(void);"),
        (r"(uint64_t live_objects;)(.*?)(uint64_t live_bytes;)", r"\3\2\1"),
        (r"SLUB_ON_NODE 0x4U", "SLUB_ON_NODE 0x8U"),
        (r"slub_fault_kind kind;", r"\g<0> int planted;"),
        (r"uint64_t reserved\[(\d+)\];", r"uint64_t harmless; uint64_t reserved[\1 - 1];"),
    )
    breaks = {
        "a changed C signature": r"^changed: function slub_zalloc:",
        "swapped fields": r"^changed: field slub_stats\.live_(objects|bytes):",
        "a changed macro": r"^changed: macro SLUB_ON_NODE:",
        "a field in padding": r"^new.*slub_fault\.planted:",
    }
    return expect(c_api.check_header(build, header), breaks)


def check_c_parser(build: Build) -> list[str]:
    """The copy defines all that the archive's parser does, so the linker leaves that one out."""
    folder = build.work / "planted-parser"
    original = source_with("src/main/c", "options.c", '{"huge",')
    parser = edited(original, folder, (r'\{"huge",[^\n]*\n', ""))
    library = folder / "libplanted.so"
    flags = ("-shared", "-fPIC", "-D_GNU_SOURCE", f"-I{ROOT / 'src/main/c'}", "-pthread")
    run("gcc", *flags, "-Wl,-u,slub_options_check", parser, build.archive, "-ldl", "-o", library)
    return expect(options.check_c(library), {"a dropped option, in C": r"refuses huge="})
