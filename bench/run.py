#!/usr/bin/env python3
"""Times sfcv, NuSMV and ABC on the same charts, one after the other, and checks every verdict.

The job `invariants` is a chart's spec alone. `everything` adds the checks reachable, deadlock and recurrent of every
step, which ABC cannot express. sfcv also runs all its default checks, on the chart as written and shuffled.

Each peer runs on the textbook translation, NuSMV with the better of its static and dynamic order, and on sfcv's
packed export, in sfcv's order. A run under a second is the best of five. A peer that passes the cap is spared the
larger charts of that family. The exit status is 1 if a verdict is wrong, or if sfcv ends without its verdicts.

For a short run on every family: run.py all --cap 10 --peers nusmv --models packed --jobs invariants,everything
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from families import FAMILIES, Instance
from measure import Run, gnu_time, repeated
from options import TARGET, USUAL_BINARIES, find_binaries, note, seconds, some_of
from results import Job, Model, Result, Status, save
from tables import cell, markdown
from tools import Case, ExportError, Task

# Each family costs the peers about two minutes at the cap, so the others run only on request.
DEFAULT_FAMILIES = ["recipe", "parallel", "plant", "line", "robot"]
PEERS = ("NuSMV", "ABC")
PEER_MODELS = (Model.TEXTBOOK, Model.PACKED)
Entry = tuple[str, Model, Job]
ENTRIES: list[Entry] = [
    *(("sfcv", Model.CHART, job) for job in Job),
    *(("NuSMV", model, job) for job in (Job.INVARIANTS, Job.EVERYTHING) for model in PEER_MODELS),
    *(("ABC", model, Job.INVARIANTS) for model in PEER_MODELS),
]


def instances(names: list[str]) -> list[Instance]:
    """By family, and the smallest first, so that passing the cap spares the rest."""
    found: list[Instance] = []
    for name in names:
        if name == "all":
            found += instances(list(FAMILIES))
        elif name in FAMILIES:
            found += [Instance(name, size) for size in FAMILIES[name].sizes]
        else:
            found.append(Instance.parse(name))
    return sorted(set(found), key=lambda i: (list(FAMILIES).index(i.family), i.size))


def entries(args: argparse.Namespace, binaries: dict[str, str]) -> list[Entry]:
    models = [Model.CHART, *args.models]
    return [
        (tool, model, job) for tool, model, job in ENTRIES if tool in binaries and model in models and job in args.jobs
    ]


def hopeless(entry: Result, earlier: list[Result]) -> bool:
    """Whether this peer has passed the cap on this job, or on the invariants that are part of it."""
    return entry.tool != "sfcv" and any(
        r.status is Status.OVER
        and (r.family, r.tool, r.model) == (entry.family, entry.tool, entry.model)
        and r.job in (entry.job, Job.INVARIANTS)
        for r in earlier
    )


def measure(entry: Result, task: Task) -> Result:
    best: Run | None = None
    shortfall = Status.OVER
    for command in task.commands:
        for run in repeated(command, best.seconds if best else entry.cap):
            status = task.judge(run.output)
            if status is Status.WRONG:
                return entry._replace(status=status)
            if status is not Status.OK:
                shortfall = status
                if run.errors.strip():
                    note(f"{entry.tool}: {run.errors.strip()[-300:]}")
                break
            if best is None or run.seconds < best.seconds:
                best = run
    if best is None:
        return entry._replace(status=shortfall)
    return entry._replace(status=Status.OK, seconds=best.seconds, megabytes=best.megabytes)


def describe(r: Result) -> str:
    return f"{r.chart}, {r.job}, {r.tool} ({r.model}): {cell(r)}"


def race(instance: Instance, chosen: list[Entry], binaries: dict[str, str], cap: float, results: list[Result]) -> None:
    """Adds this chart's results to the earlier ones."""
    with tempfile.TemporaryDirectory() as folder:
        case = Case(instance.build(), Path(folder, instance.name), binaries)
        for tool, model, job in chosen:
            result = Result(*instance, len(case.chart.steps), job, tool, model, cap, Status.SKIPPED)
            if not hopeless(result, results):
                try:
                    result = measure(result, case.task(tool, model, job))
                except ExportError as error:
                    note(str(error))
                    result = result._replace(status=Status.FAILED)
                note(describe(result))
            results.append(result)


def parser() -> argparse.ArgumentParser:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument(
        "charts",
        nargs="*",
        metavar="CHART",
        help=f"FAMILY_SIZE, a FAMILY in three sizes, or `all` (default: {' '.join(DEFAULT_FAMILIES)})",
    )
    for tool in USUAL_BINARIES:
        cli.add_argument(f"--{tool.lower()}", metavar="BINARY")
    cli.add_argument("--no-peers", action="store_true", help="time sfcv alone")
    for flag, choices in (("--peers", PEERS), ("--models", PEER_MODELS), ("--jobs", tuple(Job))):
        names = ",".join(choices).lower()
        cli.add_argument(
            flag, type=some_of(choices), default=names, metavar="LIST", help=f"some of {names} (default: all)"
        )
    cli.add_argument("--cap", type=seconds, default=20.0, metavar="SECONDS", help="for one run (default: 20)")
    cli.add_argument("-o", "--output", type=Path, default=TARGET / "bench.tsv", help="default: target/bench.tsv")
    return cli


def main() -> int:
    cli = parser()
    args = cli.parse_args()
    try:
        charts = instances(args.charts or DEFAULT_FAMILIES)
        binaries = find_binaries(args, [] if args.no_peers else args.peers)
        args.output.parent.mkdir(parents=True, exist_ok=True)
        args.output.touch()
    except (ValueError, OSError) as error:
        cli.error(str(error))
    if not gnu_time():
        note("peak memory is left out: it needs GNU time")

    results: list[Result] = []
    interrupted = False
    try:
        for instance in charts:
            race(instance, entries(args, binaries), binaries, args.cap, results)
            save(results, args.output)
    except KeyboardInterrupt:
        interrupted = True
        save(results, args.output)
    print(markdown(results))
    note(f"results: {args.output}")
    faults = [r for r in results if r.status is Status.WRONG or (r.status is Status.FAILED and r.tool == "sfcv")]
    for r in faults:
        note(f"error: {describe(r)}")
    return 130 if interrupted else 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
