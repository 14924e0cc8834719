"""For each checker: the files and the commands for a job, and whether its answer is the known one."""

from __future__ import annotations

import json
import re
import subprocess
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import textbook
from chart import Chart
from generate import write
from results import Job, Model, Status
from shuffle import shuffled

STEP_CHECKS = ("reachable", "deadlock", "recurrent")
CHECKS = {Job.INVARIANTS: ["--checks", "spec"], Job.EVERYTHING: ["--checks", ",".join(STEP_CHECKS)]}
SHUFFLE_SEED = 1
EXPORT_SECONDS = 120


class ExportError(Exception):
    pass


def export_packed(sfcv: str, *arguments: str) -> None:
    command = [sfcv, "export", *arguments, "--encoding", "packed"]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=EXPORT_SECONDS, check=False)
    except subprocess.TimeoutExpired as error:
        raise ExportError(f"the export took over {EXPORT_SECONDS} s") from error
    if done.returncode:
        raise ExportError(f"the export failed: {done.stderr.strip()}")


class Task(NamedTuple):
    commands: list[list[str]]  # the fastest counts
    judge: Callable[[str], Status]  # of the standard output


@dataclass(frozen=True)
class Case:
    """A chart, and where its files go. No time spent here counts against a checker."""

    chart: Chart
    stem: Path
    binaries: dict[str, str]

    def task(self, tool: str, model: Model, job: Job) -> Task:
        match tool:
            case "sfcv":
                return self.sfcv(job)
            case "NuSMV":
                return self.nusmv(model, job)
            case _:
                return self.abc(model)

    def arguments(self, job: Job) -> list[str]:
        write(shuffled(self.chart, SHUFFLE_SEED) if job is Job.SHUFFLED else self.chart, self.stem)
        return [f"{self.stem}.st", "--spec", f"{self.stem}.spec", *CHECKS.get(job, [])]

    def export(self, job: Job, *options: str) -> None:
        export_packed(self.binaries["sfcv"], *self.arguments(job), *options)

    def sfcv(self, job: Job) -> Task:
        expected = {"spec": len(self.chart.invariants)}
        if job is not Job.INVARIANTS:
            expected |= dict.fromkeys(STEP_CHECKS, len(self.chart.steps))
        if job in (Job.DEFAULT, Job.SHUFFLED):
            expected |= {"overflow": len(self.chart.steps), "fires": len(self.chart.transitions)}
        command = [self.binaries["sfcv"], "check", *self.arguments(job), "--format", "json"]
        return Task([command], lambda output: judge_sfcv(output, expected))

    def nusmv(self, model: Model, job: Job) -> Task:
        smv, order = f"{self.stem}.smv", f"{self.stem}.ord"
        formulas = textbook.step_formulas(self.chart) if job is Job.EVERYTHING else []
        if model is Model.PACKED:
            self.export(job, "--to", "nusmv", "-o", smv, "--order-file", order)
            options = [["-i", order]]
        else:
            Path(smv).write_text(textbook.to_smv(textbook.translate(self.chart), formulas))
            options = [["-dynamic"], []]
        commands = [[self.binaries["NuSMV"], *flags, smv] for flags in options]
        return Task(commands, lambda output: judge_nusmv(output, len(formulas)))

    def abc(self, model: Model) -> Task:
        if model is Model.PACKED:
            self.export(Job.INVARIANTS, "--to", "aiger", "-o", f"{self.stem}.aig")
            read = f'read "{self.stem}.aig"'
        else:
            self.stem.with_suffix(".blif").write_text(textbook.to_blif(textbook.translate(self.chart)))
            read = f'read_blif "{self.stem}.blif"; strash; zero'
        script = "; ".join(f"{read}; cone -s -O {k}; scleanup; pdr" for k in range(len(self.chart.invariants)))
        return Task([[self.binaries["ABC"], "-q", script]], judge_abc)


def judge_sfcv(output: str, expected: dict[str, int]) -> Status:
    """`expected` is the number of results of each check. The families promise nothing about conflicts."""
    try:
        results = json.loads(output)["units"][0]["results"]
    except (ValueError, LookupError):
        return Status.FAILED
    decided = [r for r in results if r["verdict"] != "unknown"]
    for r in decided:
        if r["check"] != "conflict" and (r["verdict"] == "violated") != r["subject"].startswith("bug_"):
            return Status.WRONG
    if len(decided) < len(results):
        return Status.UNKNOWN
    counts = Counter(r["check"] for r in results)
    return Status.OK if all(counts[check] == n for check, n in expected.items()) else Status.WRONG


def judge_nusmv(output: str, formulas: int) -> Status:
    """NuSMV prints the CTL formulas first, then the invariants in their order."""
    return compare(re.findall(r"^-- .* is (true|false)$", output, re.M), ["true"] * formulas + ["true", "false"])


def judge_abc(output: str) -> Status:
    return compare(re.findall("Property proved|was asserted", output), ["Property proved", "was asserted"])


def compare(verdicts: list[str], expected: list[str]) -> Status:
    return Status.FAILED if len(verdicts) != len(expected) else Status.OK if verdicts == expected else Status.WRONG
