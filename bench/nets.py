#!/usr/bin/env python3
"""Times sfcv and NuSMV on a set of the Model Checking Contest's Petri nets, and checks their answers.

sfcv runs its default checks and the spec, and counts the states. NuSMV has the spec alone, on sfcv's packed export and
in its order; the export's time does not count. A net is solved if all that is done within the cap, and no answer
contradicts the contest's. The exit status is 1 if one does, or if sfcv ends without a report.
"""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import petri
import report
from measure import GRACE, Run, once
from options import TARGET, find_binaries, note, seconds
from petri import Answers, Net
from results import Status, tsv_line
from tables import figure, layout
from tools import ExportError, export_packed

TRUTH = {"holds": True, "violated": False}
NUSMV_VERDICT = re.compile(r"^-- (?:specification|invariant) .*?\bspec_(\w+).* is (true|false)$", re.M)


class Outcome(NamedTuple):
    status: Status
    seconds: float | None = None
    megabytes: float | None = None
    remark: str = ""


def judged(run: Run, mistakes: list[str], shortfall: Status | None, remark: str) -> Outcome:
    if mistakes:
        return Outcome(Status.WRONG, run.seconds, run.megabytes, ", ".join(mistakes))
    return Outcome(shortfall or Status.OK, run.seconds, run.megabytes, remark if shortfall else "")


def last_words(run: Run) -> str:
    return " ".join(run.errors[-300:].split())


def sfcv(net: Net, binary: str, files: list[str], cap: float) -> Outcome:
    run = once([binary, "check", *files, "--stats", "--format", "json", "--timeout", str(cap)], GRACE * cap)
    if run is None:
        return Outcome(Status.OVER)
    found = report.read(run.output)
    if found is None:
        return judged(run, [], Status.FAILED, last_words(run))
    spec = {q.subject: TRUTH.get(verdict) for q, verdict in found.verdicts.items() if q.check == "spec"}
    checks = {
        check: petri.together(TRUTH.get(verdict) for q, verdict in found.verdicts.items() if q.check == check)
        for check in ("overflow", "fires")
    }
    mistakes = petri.mistakes(net, spec, checks, found.states)
    if spec.keys() != petri.properties(net).keys():
        return judged(run, mistakes, Status.FAILED, "the results are not those of the spec")
    shortfall = Status.OVER if run.seconds >= cap else Status.UNKNOWN if found.unknown or not found.states else None
    counted = "counted" if found.states else "not counted"
    return judged(run, mistakes, shortfall, f"{found.unknown} of {len(found.verdicts)} unknown, {counted}")


def nusmv(net: Net, binaries: dict[str, str], files: list[str], folder: str, cap: float) -> Outcome:
    smv, order = f"{folder}/net.smv", f"{folder}/net.ord"
    try:
        export_packed(binaries["sfcv"], *files, "--checks", "spec", "--to", "nusmv", "-o", smv, "--order-file", order)
    except ExportError as error:
        return Outcome(Status.FAILED, remark=" ".join(str(error).split()))
    run = once([binaries["NuSMV"], "-i", order, smv], cap)
    if run is None:
        return Outcome(Status.OVER)
    spec: Answers = {name: verdict == "true" for name, verdict in NUSMV_VERDICT.findall(run.output)}
    shortfall = None if spec.keys() == petri.properties(net).keys() else Status.FAILED
    return judged(run, petri.mistakes(net, spec), shortfall, last_words(run))


def race(net: Net, binaries: dict[str, str], cap: float) -> dict[str, Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        files = petri.write(net, Path(folder))
        outcomes = {"sfcv": sfcv(net, binaries["sfcv"], files, cap)}
        if "NuSMV" in binaries:
            outcomes["NuSMV"] = nusmv(net, binaries, files, folder, cap)
        return outcomes


def cell(tool: str, outcome: Outcome, cap: float) -> str:
    if outcome.status is not Status.OK or outcome.seconds is None:
        return f">{cap:g}" if outcome.status is Status.OVER else outcome.status
    return figure(outcome.seconds) + (f" / {outcome.megabytes:,.0f}" if tool == "sfcv" and outcome.megabytes else "")


def markdown(races: list[tuple[Net, dict[str, Outcome]]], tools: list[str], cap: float) -> str:
    headings = {"sfcv": "sfcv, seconds / peak MiB", "NuSMV": "NuSMV, seconds"}
    rows = [
        [net.name, f"{net.places:,}", f"1e{len(net.states) - 1}", *(cell(t, outcomes[t], cap) for t in tools)]
        for net, outcomes in races
    ]
    totals = ", ".join(f"{t} {sum(outcomes[t].status is Status.OK for _, outcomes in races)}" for t in tools)
    table = layout(["net", "steps", "states", *(headings[t] for t in tools)], rows)
    return f"{table}\n\nSolved within {cap:g} s, of {len(races)}: {totals}."


def parser() -> argparse.ArgumentParser:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("set", type=Path, help="a gzipped JSON list of nets, as petri.py describes")
    cli.add_argument("names", nargs="*", default=[], metavar="NET", help="only these")
    cli.add_argument("--sfcv", metavar="BINARY")
    cli.add_argument("--nusmv", metavar="BINARY")
    cli.add_argument("--no-peers", action="store_true", help="time sfcv alone")
    cli.add_argument("--cap", type=seconds, default=10.0, metavar="SECONDS", help="for one run (default: 10)")
    cli.add_argument("-o", "--output", type=Path, default=TARGET / "nets.tsv", help="default: target/nets.tsv")
    return cli


def main() -> int:
    cli = parser()
    args = cli.parse_intermixed_args()
    try:
        nets, binaries = petri.load(args.set, args.names), find_binaries(args, [] if args.no_peers else ["NuSMV"])
        args.output.parent.mkdir(parents=True, exist_ok=True)
        tsv = args.output.open("w", buffering=1)
    except (ValueError, OSError) as error:
        cli.error(str(error))

    races = []
    status = 0
    with tsv:
        tsv.write(tsv_line(["net", "steps", "states", "tool", "cap", *Outcome._fields]))
        try:
            for net in nets:
                outcomes = race(net, binaries, args.cap)
                races.append((net, outcomes))
                for tool, outcome in outcomes.items():
                    tsv.write(tsv_line([net.name, net.places, net.states, tool, args.cap, *outcome]))
                    note(f"{net.name}, {tool}: {cell(tool, outcome, args.cap)} {outcome.remark}".rstrip())
                    if outcome.status is Status.WRONG or (outcome.status is Status.FAILED and tool == "sfcv"):
                        status = 1
        except KeyboardInterrupt:
            status = 130
    print(markdown(races, list(binaries), args.cap))
    note(f"results: {args.output}")
    return status


if __name__ == "__main__":
    sys.exit(main())
