"""Holds the findings of `xpathlint check` against the lines that a program printed when it ran."""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import product
from product import Json

DEAD_RULES = {
    "impossible-step",
    "unknown-name",
    "impossible-value",
    "impossible-position",
    "conflicting-constraints",
    "unreachable-template",
    "shadowed-rule",
}


class Line(NamedTuple):
    path: str
    number: int

    def __str__(self) -> str:
        return f"{self.path}:{self.number}"


def line_of(place: Json) -> Line:
    return Line(place["path"], place["line"])


def lines_of(finding: Json) -> list[Line]:
    """Its own line, then the related ones: findings with one cause are folded into one."""
    return [line_of(place) for place in (finding, *finding["related"])]


def lint(target: str, home: Path) -> list[Json]:
    return product.findings(product.check([target, "--schema", "schema.xsd", "--root", "r"], home))


def arguments(description: str | None, schemas: int, documents: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1, help="the first schema's seed")
    parser.add_argument("--schemas", type=int, default=schemas)
    parser.add_argument("--documents", type=int, default=documents, help="for each schema")
    parser.add_argument("--list", action="store_true", help="print each silent probe that is not reported")
    parser.add_argument("--keep", type=Path, help="a folder for each seed's schema and program")
    return parser


class Tally:
    def __init__(self, lists_misses: bool) -> None:
        self.lists_misses = lists_misses
        self.counts = Counter[str]()

    def false_alarm(self, label: str, line: Line, finding: Json) -> None:
        self.counts[finding["severity"]] += 1
        print(f"{label}, {line}: false {finding['severity']} {finding['rule']}: {finding['message']}")

    def silent(self, label: str, home: Path, probes: Iterable[tuple[Line, str]], found: list[Json]) -> None:
        """Counts the probes that were reached and never printed, each with its tree: "input" or "built"."""
        if "<xs:any" in (home / "schema.xsd").read_text():
            return  # below a wildcard, much is possible that the documents never show
        reported = {line for finding in found for line in lines_of(finding)}
        for line, tree in probes:
            self.counts[tree] += 1
            self.counts[tree + " reported"] += line in reported
            if self.lists_misses and line not in reported:
                text = (home / line.path).read_text().split("\n")[line.number - 1]
                print(f"{label}, {line}: not reported: {text.strip()}")

    def recall(self, tree: str) -> float:
        return self.counts[tree + " reported"] / max(self.counts[tree], 1)

    def is_sound(self) -> bool:
        return not self.counts["error"] + self.counts["warning"]

    def figure(self) -> str:
        counts = self.counts
        return (
            f"{counts['error']} false errors and {counts['warning']} false warnings on {counts['live']} live lines "
            f"(0 to pass); reported {self.recall('input'):.1%} of {counts['input']} silent probes on the input "
            f"and {self.recall('built'):.1%} of {counts['built']} on built trees"
        )
