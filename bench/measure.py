"""Runs one command under a cap, and takes its wall time and peak memory."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

REPEAT_BELOW = 1.0  # seconds
REPEATS = 5
GRACE = 3  # With its own --timeout, sfcv is killed only after so many caps, for it still has a report to write.


class Run(NamedTuple):
    seconds: float
    megabytes: float | None
    output: str
    errors: str


@cache
def gnu_time() -> str | None:
    """The kernel counts a parent's memory into its child's peak, so the parent must be smaller than Python."""
    for binary in filter(None, map(shutil.which, ("time", "gtime"))):
        version = subprocess.run([binary, "--version"], capture_output=True, text=True, check=False)
        if "GNU" in version.stdout + version.stderr:
            return binary
    return None


def once(command: list[str], cap: float) -> Run | None:
    """None past the cap."""
    with tempfile.TemporaryDirectory() as folder:
        out, err, peak = (Path(folder, name) for name in ("out", "err", "peak"))
        wrapper = [binary, "--quiet", "--format=%M", f"--output={peak}"] if (binary := gnu_time()) else []
        with out.open("w") as stdout, err.open("w") as stderr:
            start = time.perf_counter()
            child = subprocess.Popen(
                [*wrapper, *command], stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, process_group=0
            )

        def kill() -> None:
            if child.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)

        # `wait(timeout)` polls, which would round short times up.
        timer = threading.Timer(cap, kill)
        try:
            timer.start()
            child.wait()
            seconds = time.perf_counter() - start
        finally:
            timer.cancel()
            kill()  # Ctrl-C does not reach the child's own process group.
        if seconds >= cap:
            return None
        megabytes = int(peak.read_text()) / 1024 if wrapper else None
        return Run(seconds, megabytes, out.read_text(errors="replace"), err.read_text(errors="replace"))


def repeated(command: list[str], cap: float) -> list[Run]:
    """The runs that ended within the cap: several, if they are short enough for noise to matter."""
    first = once(command, cap)
    if first is None:
        return []
    more = REPEATS - 1 if first.seconds < REPEAT_BELOW else 0
    return [first, *filter(None, (once(command, cap) for _ in range(more)))]
