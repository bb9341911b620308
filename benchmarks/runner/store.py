"""The suite of BlobStore and BlobCache: memory, and speed beside Ehcache's off-heap tier."""

from .jobs import Job, Mode, alternating
from .jvm import DRIVERS, java
from .results import Row
from .tools import Command, Figures, jdks, settings

ALONE = {
    "survivors": "5 s after all but 5% of a million values of 32 B to 2 KiB are freed",
    "eviction": "In a full store, values of 4,000 B evict random ones of 130 B",
    "eviction-heap": "The same where the limit of 64 MiB is the heap's, and not the store's",
    "bookkeeping": "A million values of 104 B",
}

# Values, and the power that skews their sizes towards 100 B. Ten million must fit in memory.
POPULATIONS = [(1_000_000, 1, "evenly"), (10_000_000, 24, "mostly small")]


THREADS = {1: "one thread", 2: "two threads"}

# The same for each contestant, with room for a million keys of the one that keeps them there.
JAVA_HEAP = ["-Xms1g", "-Xmx1g"]


def jobs(mode: Mode) -> list[Job]:
    jdk = jdks()[0]
    launches = mode.launches

    def job(name: str, about: str, main: str, names: list[str], **values: int | str) -> Job:
        def one(contestant: str) -> Figures:
            words = java(jdk, f"{DRIVERS}.{main}", settings({"contestant": contestant, **values}))
            return Command(words[:2] + JAVA_HEAP * (main == "StoreSpeed") + words[2:]).measure()

        return alternating(Row("store", name, about, jdk.version), names, launches, one)

    def speed(name: str, about: str, names: list[str], count: int, **values: int | str) -> Job:
        scaled = max(1000, round(count * mode.scale))
        return job(name, about, "StoreSpeed", [*names, "ehcache"], values=scaled, **values)

    replacing = [
        speed(
            f"{count // 1_000_000}m-threads-{threads}",
            f"Get, free, put: {count:,} values of 100 B to 4 KiB ({sizes}), on {THREADS[threads]}",
            ["slub4j", *["slub4j-blobcache"] * (count == 1_000_000)],
            count,
            task="replace",
            skew=skew,
            threads=threads,
        )
        for count, skew, sizes in POPULATIONS
        for threads in THREADS
    ]
    about = "Get, and put if absent: the same million values, with room for half, on two threads"
    return [
        *(job(task, about, "StoreMemory", ["slub4j"], task=task) for task, about in ALONE.items()),
        *replacing,
        speed("1m-full", about, ["slub4j-blobcache"], 1_000_000, task="evict", skew=1, threads=2),
    ]
