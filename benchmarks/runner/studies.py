"""Questions about slub4j alone."""

from .jobs import Job, Mode


def jobs(mode: Mode) -> list[Job]:
    return []
