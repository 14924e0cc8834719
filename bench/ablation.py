#!/usr/bin/env python3
"""Measures what each of the engine's methods is worth, by running sfcv without it.

Each workload has the default checks, and its spec if it is a family's chart or a net. A net's states are counted too.
It runs once with all methods, and once without each. One more run, which is not timed, logs the methods that get a
turn: for the others, the figure with all methods stands. The exit status is 1 if a decided verdict differs from that
with all methods, or if sfcv ends without a report.
"""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import petri
import report
from families import Instance
from generate import write
from measure import GRACE, once
from options import TARGET, find_binaries, note, seconds, some_of
from report import Report
from results import Status, tsv_line
from tables import figure, layout

BASELINE = "none"


class Workload(NamedTuple):
    name: str
    arguments: list[str]


class Trial(NamedTuple):
    workload: str
    without: str
    cap: float
    status: Status
    seconds: float | None = None
    megabytes: float | None = None
    unknown: int | None = None  # results, and a count of states that is missing
    copied: bool = False  # from the baseline, in which the method had no turn

    @property
    def cost(self) -> float:
        """Giving up early must not look fast, so what is left open costs the cap."""
        return self.seconds if self.status is Status.OK and self.seconds is not None else self.cap

    @property
    def cell(self) -> str:
        return f"{figure(self.cost)} s" if self.status is Status.OK else self.status


def method_names(sfcv: str) -> list[str]:
    """The flag is hidden, so only the refusal of a wrong name lists them."""
    run = once([sfcv, "check", "--without", "?"], 10)
    if run is None or not (listed := re.search(r"\[possible values: (.*)\]", run.errors)):
        raise ValueError(f"`{sfcv}` does not list its methods")
    return listed[1].split(", ")


def workloads(args: argparse.Namespace, folder: Path) -> Iterator[Workload]:
    nets = {net.name: net for net in petri.load(args.nets)} if args.nets else {}
    for name in dict.fromkeys([*args.workloads, *([] if nets.keys() & args.workloads else nets)]):
        if name in nets:
            yield Workload(name, [*petri.write(nets[name], folder), "--stats"])
        elif all(Path(file).is_file() for file in name.split(",")):
            yield Workload(name, name.split(","))
        elif Path(name).suffix or "/" in name:
            raise ValueError(f"cannot read `{name}`")
        else:
            write(Instance.parse(name).build(), folder / name)
            yield Workload(name, [f"{folder / name}.st", "--spec", f"{folder / name}.spec"])


def methods_used(command: list[str], cap: float) -> set[str] | None:
    """None if the log is cut short."""
    run = once([*command, "-v"], GRACE * cap)
    if run is None or report.read(run.output) is None:
        return None
    return set(re.findall(r'method\{method="([\w-]+)"', run.errors))


def attempt(name: str, command: list[str], without: str, cap: float) -> tuple[Trial, Report | None]:
    run = once(command if without == BASELINE else [*command, "--without", without], GRACE * cap)
    if run is None:
        return Trial(name, without, cap, Status.OVER), None
    found = report.read(run.output)
    if found is None:
        note(f"error: {name}, without {without}: no report: {run.errors.strip()[-300:]}")
        return Trial(name, without, cap, Status.FAILED, run.seconds, run.megabytes), None
    unknown = found.unknown + ("--stats" in command and found.states is None)
    status = Status.UNKNOWN if unknown else Status.OK
    return Trial(name, without, cap, status, run.seconds, run.megabytes, unknown), found


def differences(baseline: Report, other: Report) -> Iterator[str]:
    for question, verdict in other.verdicts.items():
        before = baseline.verdicts.get(question, "unknown")
        if verdict != before and "unknown" not in (verdict, before):
            yield f"{question.check} {question.subject}: {before} became {verdict}"
    if baseline.states and other.states and baseline.states != other.states:
        yield f"{baseline.states} states became {other.states}"


def ablate(workload: Workload, sfcv: str, methods: list[str], cap: float) -> Iterator[Trial]:
    command = [sfcv, "check", *workload.arguments, "--format", "json", "--timeout", str(cap)]
    used = methods_used(command, cap)
    baseline, expected = attempt(workload.name, command, BASELINE, cap)
    yield baseline
    for method in methods:
        if baseline.status is Status.FAILED or (used is not None and method not in used):
            yield baseline._replace(without=method, copied=True)
            continue
        trial, found = attempt(workload.name, command, method, cap)
        if expected and found and (changes := list(differences(expected, found))):
            note(f"error: {workload.name}, without {method}: {'; '.join(changes[:5])}")
            trial = trial._replace(status=Status.WRONG)
        yield trial


def markdown(trials: list[Trial], methods: list[str], cap: float) -> str:
    baselines = {t.workload: t for t in trials if t.without == BASELINE}

    def loss(trial: Trial) -> float:
        return trial.cost - baselines[trial.workload].cost

    rows = []
    for method in (BASELINE, *methods):
        own = [t for t in trials if t.without == method]
        worst = max((t for t in own if loss(t) > 0), key=loss, default=None)
        total, left_open = sum(t.cost for t in own), sum(t.status is not Status.OK for t in own)
        loser = [worst.workload, baselines[worst.workload].cell, worst.cell] if worst else ["", "", ""]
        rows.append([method, figure(total), str(left_open), *loser])
    table = layout(["left out", "total seconds", "workloads with unknowns", "loses the most", "with", "without"], rows)
    return f"{table}\n\nWorkloads: {len(baselines)}. One with unknown results counts as the cap, {cap:g} s."


def parser() -> argparse.ArgumentParser:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument(
        "workloads",
        nargs="*",
        metavar="WORKLOAD",
        help="FAMILY_SIZE, a project's files separated by commas, or the name of a net",
    )
    cli.add_argument("--nets", type=Path, metavar="SET", help="add this set's nets: all, unless some are named")
    cli.add_argument("--methods", metavar="LIST", help="those to leave out, separated by commas (default: all)")
    cli.add_argument("--sfcv", metavar="BINARY")
    cli.add_argument("--cap", type=seconds, default=10.0, metavar="SECONDS", help="for one run (default: 10)")
    cli.add_argument("-o", "--output", type=Path, default=TARGET / "ablation.tsv", help="default: target/ablation.tsv")
    return cli


def main() -> int:
    cli = parser()
    args = cli.parse_intermixed_args()
    if not args.workloads and not args.nets:
        cli.error("give a workload, or --nets")
    trials: list[Trial] = []
    interrupted = False
    with tempfile.TemporaryDirectory() as folder:
        try:
            sfcv = find_binaries(args)["sfcv"]
            methods = some_of(method_names(sfcv))(args.methods) if args.methods else method_names(sfcv)
            chosen = list(workloads(args, Path(folder)))
            args.output.parent.mkdir(parents=True, exist_ok=True)
            tsv = args.output.open("w", buffering=1)
        except (ValueError, OSError, argparse.ArgumentTypeError) as error:
            cli.error(str(error))
        with tsv:
            tsv.write(tsv_line(Trial._fields))
            try:
                for workload in chosen:
                    # Only whole workloads count, so that the totals of an interrupted run can be compared.
                    done = list(ablate(workload, sfcv, methods, args.cap))
                    trials += done
                    tsv.writelines(map(tsv_line, done))
                    note(
                        f"{workload.name}, without: " + ", ".join(f"{t.without} {t.cell}" for t in done if not t.copied)
                    )
            except KeyboardInterrupt:
                interrupted = True
    print(markdown(trials, methods, args.cap))
    note(f"results: {args.output}")
    return 130 if interrupted else int(any(t.status in (Status.WRONG, Status.FAILED) for t in trials))


if __name__ == "__main__":
    sys.exit(main())
