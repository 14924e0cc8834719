"""One measurement, and the TSV file that holds them."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple


class Job(StrEnum):
    INVARIANTS = "invariants"  # the spec alone
    EVERYTHING = "everything"  # and `reachable`, `deadlock` and `recurrent` of every step
    DEFAULT = "default"  # and sfcv's other default checks
    SHUFFLED = "shuffled"  # the same, on the chart declared in a random order


class Model(StrEnum):
    CHART = "chart"
    TEXTBOOK = "textbook"
    PACKED = "packed"  # sfcv's export, in its encoding and order


class Status(StrEnum):
    OK = "ok"
    OVER = "over"  # stopped at the cap
    SKIPPED = "skipped"  # not run, for an easier case passed the cap
    UNKNOWN = "unknown"  # sfcv left a verdict open
    FAILED = "failed"  # it ended without all its verdicts, or its model could not be exported
    WRONG = "wrong"


class Result(NamedTuple):
    family: str
    size: int
    steps: int
    job: Job
    tool: str
    model: Model
    cap: float
    status: Status
    seconds: float | None = None
    megabytes: float | None = None

    @property
    def chart(self) -> str:
        return f"{self.family}_{self.size}"


def tsv_line(values: Iterable[object]) -> str:
    return "\t".join("" if v is None else f"{v:.5g}" if isinstance(v, float) else str(v) for v in values) + "\n"


def save(results: list[Result], path: Path) -> None:
    path.write_text("".join(map(tsv_line, [Result._fields, *results])))


def load(path: Path) -> list[Result]:
    with path.open(newline="") as file:
        rows = list(csv.reader(file, delimiter="\t"))
    if not rows or tuple(rows[0]) != Result._fields:
        raise ValueError(f"{path} is not a file of results")
    return [
        Result(
            family=family,
            size=int(size),
            steps=int(steps),
            job=Job(job),
            tool=tool,
            model=Model(model),
            cap=float(cap),
            status=Status(status),
            seconds=float(seconds) if seconds else None,
            megabytes=float(megabytes) if megabytes else None,
        )
        for family, size, steps, job, tool, model, cap, status, seconds, megabytes in rows[1:]
    ]
