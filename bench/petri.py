"""One-safe Petri nets of the Model Checking Contest as charts, and the contest's agreed answers.

A place is a step, and each transition has an input of its own as its guard. The chart then reaches exactly the net's
markings, so the net's answers are the chart's. A set of nets is a gzipped JSON list of objects with Net's fields.
"""

from __future__ import annotations

import gzip
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Formula = list[Any]  # an operator and its operands; those of `enabled` are transitions
Answers = dict[str, bool | None]  # by name; None is unknown


class Net(NamedTuple):
    name: str
    places: int
    initial: list[int]
    transitions: list[tuple[list[int], list[int]]]  # the sources and the targets
    states: str  # in decimal
    deadlock: bool
    quasi_live: bool
    live: bool
    formulas: list[tuple[Formula, bool]]


def load(path: Path, names: Sequence[str] = ()) -> list[Net]:
    """The nets with these names, or all if none is given."""
    try:
        entries = json.loads(gzip.decompress(path.read_bytes()))
        nets = [Net(*(entry[field] for field in Net._fields)) for entry in entries]
    except (gzip.BadGzipFile, EOFError, ValueError, LookupError, TypeError) as error:
        raise ValueError(f"{path} is not a set of nets") from error
    if missing := set(names) - {net.name for net in nets}:
        raise ValueError(f"{path} has no net {', '.join(sorted(missing))}")
    return [net for net in nets if not names or net.name in names]


def chart(net: Net) -> str:
    def steps(places: list[int]) -> str:
        names = ", ".join(f"p{p}" for p in places)
        return names if len(places) == 1 else f"({names})"

    initial = set(net.initial)
    lines = ["PROGRAM net", "  VAR_INPUT", *(f"    go{t} : BOOL;" for t in range(len(net.transitions))), "  END_VAR"]
    lines += [f"  {'INITIAL_STEP' if p in initial else 'STEP'} p{p}: END_STEP" for p in range(net.places)]
    lines += [
        f"  TRANSITION t{t} FROM {steps(sources)} TO {steps(targets)} := go{t}; END_TRANSITION"
        for t, (sources, targets) in enumerate(net.transitions)
    ]
    return "\n".join([*lines, "END_PROGRAM", ""])


def properties(net: Net) -> dict[str, str]:
    """The spec's formulas by name: a global deadlock, the liveness of each transition, and the contest's own."""

    def marked(sources: Sequence[int]) -> str:
        return "(" + " AND ".join(f"p{p}.X" for p in sources) + ")"

    def text(formula: Formula) -> str:
        operator, *operands = formula
        if operator == "enabled":
            return "(" + " OR ".join(marked(net.transitions[t][0]) for t in operands) + ")"
        if operator in ("and", "or"):
            return "(" + f" {operator.upper()} ".join(map(text, operands)) + ")"
        return f"({operator.upper()} {text(operands[0])})"

    presets = list(dict.fromkeys(tuple(sources) for sources, _ in net.transitions))
    return {
        "stops": f"EF NOT ({' OR '.join(map(marked, presets))})",
        **{f"live{k}": f"AG EF {marked(sources)}" for k, sources in enumerate(presets)},
        **{f"formula{k}": text(formula) for k, (formula, _) in enumerate(net.formulas)},
    }


def write(net: Net, folder: Path) -> list[str]:
    """Writes NAME.st and NAME.spec, and returns the arguments that give them to sfcv."""
    source, spec = folder / f"{net.name}.st", folder / f"{net.name}.spec"
    source.write_text(chart(net))
    spec.write_text("".join(f"SPEC {name} := {formula};\n" for name, formula in properties(net).items()))
    return [str(source), "--spec", str(spec)]


def together(answers: Iterable[bool | None]) -> bool | None:
    found = set(answers)
    return False if False in found else None if None in found or not found else True


def mistakes(net: Net, spec: Answers, checks: Answers | None = None, states: str | None = None) -> list[str]:
    """The answers that contradict the contest's. What is unknown or absent contradicts nothing."""
    checks = checks or {}
    pairs: dict[str, tuple[object, object]] = {
        "states": (states, net.states),
        "overflow": (checks.get("overflow"), True),
        "fires": (checks.get("fires"), net.quasi_live),
        "stops": (spec.get("stops"), net.deadlock),
        "live": (together(spec.get(name) for name in properties(net) if name.startswith("live")), net.live),
        **{f"formula{k}": (spec.get(f"formula{k}"), known) for k, (_, known) in enumerate(net.formulas)},
    }
    return [name for name, (ours, theirs) in pairs.items() if ours is not None and ours != theirs]
