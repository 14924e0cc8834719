"""Reads the verdicts in sfcv's JSON report without parsing its traces, which can be hundreds of megabytes.

The report is one line, with its fields in a fixed order. A quote within a string is escaped, so no text can pass for
one of these patterns.
"""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

UNIT = re.compile(r'"results":\[')
RESULT = re.compile(r'\{"check":"([\w-]+)","subject":"((?:[^"\\]|\\.)*)","verdict":"([\w-]+)","severity":')
STATES = re.compile(r'"reachable_states":"(\d+)","gates":')


class Question(NamedTuple):
    unit: int
    check: str
    subject: str
    repeat: int  # how many earlier results of the unit have the same check and subject


class Report(NamedTuple):
    verdicts: dict[Question, str]
    states: str | None  # of the first unit whose states were counted

    @property
    def unknown(self) -> int:
        return sum(verdict == "unknown" for verdict in self.verdicts.values())


def read(output: str) -> Report | None:
    """None unless the report is whole and has results."""
    starts = [match.end() for match in UNIT.finditer(output)]
    if not starts or not output.endswith("}\n"):
        return None
    verdicts = {}
    for unit, (start, end) in enumerate(zip(starts, [*starts[1:], len(output)], strict=True)):
        seen: Counter[tuple[str, str]] = Counter()
        for check, subject, verdict in RESULT.findall(output, start, end):
            verdicts[Question(unit, check, subject, seen[check, subject])] = verdict
            seen[check, subject] += 1
    states = STATES.search(output)
    return Report(verdicts, states[1] if states else None) if verdicts else None
