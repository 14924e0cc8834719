#!/usr/bin/env python3
"""Prints a file of results as Markdown tables."""

from __future__ import annotations

import argparse
from pathlib import Path

from results import Job, Model, Result, Status, load

Column = tuple[str, Job, str, Model]  # the heading, and whose result it shows

INVARIANTS: list[Column] = [
    ("sfcv", Job.INVARIANTS, "sfcv", Model.CHART),
    ("NuSMV", Job.INVARIANTS, "NuSMV", Model.TEXTBOOK),
    ("NuSMV, packed", Job.INVARIANTS, "NuSMV", Model.PACKED),
    ("ABC", Job.INVARIANTS, "ABC", Model.TEXTBOOK),
    ("ABC, packed", Job.INVARIANTS, "ABC", Model.PACKED),
]
EVERYTHING: list[Column] = [
    ("sfcv", Job.EVERYTHING, "sfcv", Model.CHART),
    ("NuSMV", Job.EVERYTHING, "NuSMV", Model.TEXTBOOK),
    ("NuSMV, packed", Job.EVERYTHING, "NuSMV", Model.PACKED),
    ("sfcv, default checks", Job.DEFAULT, "sfcv", Model.CHART),
    ("the same, shuffled", Job.SHUFFLED, "sfcv", Model.CHART),
]
LEGEND = "A figure in brackets was not run: that checker passed the cap on a smaller chart, or on the invariants alone."


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}" if value >= 1 else f"{value:.2g}"


def seconds(result: Result) -> str:
    if result.seconds is not None:
        return figure(result.seconds)
    return {Status.OVER: f">{result.cap:g}", Status.SKIPPED: f"(>{result.cap:g})"}.get(result.status, result.status)


def cell(result: Result) -> str:
    return seconds(result) + ("" if result.megabytes is None else f" / {result.megabytes:,.0f}")


def layout(headings: list[str], rows: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(headings) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *rows))


def table(results: list[Result], columns: list[Column]) -> str:
    found = {(r.chart, r.job, r.tool, r.model): cell(r) for r in results}
    columns = [c for c in columns if any((r.job, r.tool, r.model) == c[1:] for r in results)]
    rows = [
        [chart, f"{steps:,}", *(found.get((chart, *c[1:]), "") for c in columns)]
        for chart, steps in {r.chart: r.steps for r in results}.items()
    ]
    return layout(["chart", "steps", *(c[0] for c in columns)], rows) if columns else ""


def markdown(results: list[Result]) -> str:
    units = "seconds / peak MiB" if any(r.megabytes for r in results) else "seconds"
    parts = []
    for title, columns in (("The two invariants", INVARIANTS), ("The invariants and three checks a step", EVERYTHING)):
        if text := table(results, columns):
            parts += [f"{title}, in {units}:", text]
    if any(r.status is Status.SKIPPED for r in results):
        parts.append(LEGEND)
    return "\n\n".join(parts)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("results", type=Path, help="the TSV file that run.py wrote")
    try:
        print(markdown(load(cli.parse_args().results)))
    except (ValueError, OSError) as error:
        cli.error(str(error))


if __name__ == "__main__":
    main()
