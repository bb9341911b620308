"""The suites of BlobStore and of BlobMap, beside OHC and Ehcache's off-heap tier."""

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


MAP, CACHE = "slub4j-blobmap", "slub4j-blobcache"
PEERS = ["ohc", "ehcache"]
LARGE = {"smallest": 100, "largest": 4096}

TRACES = {
    "zipf": "Zipf, with exponent 0.9, over 20 times as many keys as fit",
    "scans": "The same, and every so often a scan of 3 times as many new keys as fit",
    "loop": "A loop over 1.5 times as many keys as fit",
    "long-loop": "A loop over 4 times as many keys as fit",
    "moving": "Random keys of a set that fills 80% and is replaced after 10 reads a key",
    "sliding": "The same with a set that slides, by a key at every tenth read",
}


def job(row: Row, main: str, names: list[str], launches: int, **values: int | str) -> Job:
    jdk = jdks()[0]
    row.jdk = jdk.version

    def one(contestant: str) -> Figures:
        words = java(jdk, f"{DRIVERS}.{main}", settings({"contestant": contestant, **values}))
        return Command(words[:2] + JAVA_HEAP * (main == "StoreSpeed") + words[2:]).measure()

    return alternating(row, names, launches, one)


def scaled(count: int, mode: Mode) -> int:
    return max(1000, round(count * mode.scale))


def jobs(mode: Mode) -> list[Job]:
    alone = [
        job(Row("store", task, about), "StoreMemory", ["slub4j"], mode.launches, task=task)
        for task, about in ALONE.items()
    ]
    return alone + [
        job(
            Row(
                "store",
                f"{count // 1_000_000}m-threads-{threads}",
                f"Get, free, put: {count:,} values of 100 B to 4 KiB ({sizes}), on {words}",
            ),
            "StoreSpeed",
            ["slub4j", MAP, *[CACHE] * (count == 1_000_000), *PEERS],
            mode.launches,
            task="replace",
            values=scaled(count, mode),
            skew=skew,
            threads=threads,
            **LARGE,
        )
        for count, skew, sizes in POPULATIONS
        for threads, words in THREADS.items()
    ]


def map_jobs(mode: Mode) -> list[Job]:
    def full(name: str, sizes: str, count: int, **values: int) -> Job:
        about = (
            f"Get, and put if absent, on two threads: room for half of {count:,} values of {sizes}"
        )
        return job(
            Row("map", name, about),
            "StoreSpeed",
            [MAP, f"{MAP}-heap", CACHE, *PEERS],
            mode.launches,
            task="evict",
            values=scaled(count, mode),
            skew=1,
            threads=2,
            **values,
        )

    def memory(task: str, about: str, names: list[str], count: int) -> Job:
        values = scaled(count, mode)
        return job(Row("map", task, about), "MapMemory", names, 1, task=task, values=values)

    return [
        full("full", "20 B to 1 KiB", 900_000, smallest=20, largest=1024),
        full("full-small", "20 B to 1 KiB", 30_000, smallest=20, largest=1024),
        full("full-large", "100 B to 4 KiB", 1_000_000, **LARGE),
        memory("million", "Putting a million values of 20 to 100 B", [MAP, *PEERS], 1_000_000),
        memory("ten-million", "The same with ten million", [MAP, *PEERS], 10_000_000),
        memory(
            "survivors",
            "5 s after all but 5% of two million values of 20 B to 1 KiB are removed",
            [MAP, *PEERS],
            2_000_000,
        ),
    ]


def hit_jobs(mode: Mode) -> list[Job]:
    reads = scaled(4_000_000, mode)
    return [
        job(
            Row("hits", trace, about),
            "HitRates",
            [MAP, "lru", "caffeine"],
            1,
            trace=trace,
            reads=reads,
        )
        for trace, about in TRACES.items()
    ]
