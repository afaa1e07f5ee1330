"""Runs the xpathlint binary for the checks in this folder."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

Json = dict[str, Any]

CHECKS = Path(__file__).resolve().parent
PROJECT = CHECKS.parent.parent
BINARY = Path(os.environ.get("XPATHLINT", PROJECT / "target/release/xpathlint")).resolve()


class RunFailed(Exception):
    """The binary crashed, hung, or refused its input."""


def run(args: Sequence[str | Path], cwd: Path | None = None, timeout: float = 120) -> str:
    if not BINARY.exists():
        sys.exit("no binary: run `cargo build --release`, or set XPATHLINT")
    try:
        done = subprocess.run(
            [BINARY, *map(str, args)],
            cwd=cwd,
            timeout=timeout,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )
    except subprocess.TimeoutExpired:
        raise RunFailed(f"no answer in {timeout} s") from None
    if done.returncode not in (0, 1):
        raise RunFailed(f"exit {done.returncode}: {' '.join(done.stderr.split())[:300]}")
    return done.stdout


def repeat(flag: str, values: Iterable[str]) -> list[str]:
    return [word for value in values for word in (flag, value)]


def check(args: Sequence[str | Path], cwd: Path | None = None) -> Json:
    """The JSON report of `xpathlint check`."""
    report: Json = json.loads(run(["check", "--format", "json", *args], cwd))
    return report


def findings(report: Json) -> list[Json]:
    return [d for d in report["diagnostics"] if d["severity"] in ("error", "warning")]


def query(expressions: list[str], args: Sequence[str | Path], scratch: Path) -> list[Json]:
    """One answer of `xpathlint query` for each expression."""
    listing = scratch / "queries.xpath"
    listing.write_text("".join(e + "\n" for e in expressions), encoding="utf-8")
    out = run(["query", "--format", "json", "--from", listing, *args], scratch)
    answers = [json.loads(line) for line in out.split("\n") if line.strip()]
    if len(answers) != len(expressions):
        raise RunFailed(f"{len(answers)} answers for {len(expressions)} expressions")
    return answers
