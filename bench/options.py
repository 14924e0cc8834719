"""What the scripts' command lines have in common."""

from __future__ import annotations

import argparse
import math
import shutil
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

TARGET = Path(__file__).resolve().parent.parent / "target"
USUAL_BINARIES = {
    "sfcv": [str(TARGET / "release" / "sfcv"), "sfcv"],
    "NuSMV": ["NuSMV"],
    "ABC": ["berkeley-abc", "abc"],
}


def note(text: str) -> None:
    print(text, file=sys.stderr)


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("the cap must be a positive number of seconds")
    return float(text)


def some_of(choices: Iterable[str]) -> Callable[[str], list[str]]:
    """Reads a list separated by commas, in any case."""
    known = {choice.lower(): choice for choice in choices}

    def parse(text: str) -> list[str]:
        names = text.lower().split(",")
        for name in names:
            if name not in known:
                raise argparse.ArgumentTypeError(f"`{name}` is not one of {', '.join(known)}")
        return [choice for name, choice in known.items() if name in names]

    return parse


def find_binaries(args: argparse.Namespace, peers: Iterable[str] = ()) -> dict[str, str]:
    found = {}
    for tool in ("sfcv", *peers):
        given = getattr(args, tool.lower())
        if binary := next(filter(None, map(shutil.which, [given] if given else USUAL_BINARIES[tool])), None):
            found[tool] = binary
        elif given:
            raise ValueError(f"cannot run `{given}`")
        elif tool == "sfcv":
            raise ValueError("sfcv was not found: run `cargo build --release`, or give --sfcv")
        else:
            note(f"{tool} is left out: it is not on PATH, and --{tool.lower()} was not given")
    return found
