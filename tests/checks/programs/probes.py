"""Fills the holes of a program with probes.

Few random paths select anything, and only one that does can show a false alarm. So a first run has an observer in each
hole, which prints what is there. Most holes then get a probe that was seen to hold, and the others a name that was not
seen. No value flows out of a hole, so all runs take the same course.

A hole has a line to itself: the expression around it may have steps that are truly dead. A site is the line of a
template's pattern. It is loose if the pattern can match though a part of it is dead.
"""

import random
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from random_schema import ATTRIBUTES
from tally import Line

MARKS = ("print", "site", "loose-site", "step-hole", "item-hole", "number-hole")
MARK = re.compile(r"\0([\w-]+) (\d+)\0")
# A row of an observer whose values are short, and need no escapes.
WRITABLE = re.compile(r"\d+(?:\|(?:Q\{[^|]*|[\w .:-]{0,16}))*")
PREFIXES = {"urn:other": "o", "urn:new": "n"}
Files = dict[str, str]


@dataclass(frozen=True)
class Shape:
    """A probe, and how to find what may fill it: each item of `among` gives the `fields`. A node gives its name."""

    text: str
    among: str
    fields: str = "."


AXES = ["self", "self", "parent", "ancestor", "descendant", "following-sibling", "preceding-sibling"]
NAMED = [
    *[Shape("{0}", "*")] * 3,
    *[Shape("@{0}", "@*")] * 2,
    *[Shape(axis + "::{0}", axis + "::*") for axis in AXES],
    Shape("*/{0}", "*/*"),
    Shape("../{0}", "../*"),
]
KIND = (
    "if (self::*) then 'element' else if (self::text()) then 'text' else if (self::attribute()) then 'attribute' "
    "else if (self::comment()) then 'comment' else if (self::document-node()) then 'document-node' "
    "else 'processing-instruction'"
)
RANK = "count(preceding-sibling::*[node-name() = node-name($found)]) + 1"
NUMERIC = "[matches(., '^ ?[0-9]+ ?$')]"
STEPS = [
    *NAMED,
    Shape("self::attribute({0})", "self::attribute()"),
    Shape("self::{0}()", ".", KIND),
    Shape("{0}()", "node()[not(self::*)]", KIND),
    Shape("parent::{0}()", "..", KIND),
    Shape("../@{0}", "../@*"),
    Shape("../parent::{0}", "../parent::*"),
    Shape("following::{0}", "following::*"),
    Shape("preceding::{0}", "preceding::*"),
    Shape("root()/{0}", "root()/*"),
    Shape("root()/self::{0}", "root()/self::*"),
    Shape("self::node()[root() instance of document-node()]/(/{0})", "root()/self::document-node()/*"),
    Shape("{0}[{1}]", "*", f"., {RANK}"),
    Shape("self::node()[count({0}) = {1}]", "*", "., count(../*[node-name() = node-name($found)])"),
    Shape("*[{1}]/self::{0}", "*", "., count(preceding-sibling::*) + 1"),
    Shape("node()[{1}][self::{0}]", "*", "., count(preceding-sibling::node()) + 1"),
    Shape("*[last()]/self::{0}", "*[last()]"),
    Shape("following-sibling::*[1]/self::{0}", "following-sibling::*[1]"),
    Shape("preceding-sibling::*[1][self::{0}]", "preceding-sibling::*[1]"),
    Shape("ancestor::*[2]/self::{0}", "ancestor::*[2]"),
    Shape("{0}/following-sibling::{1}", "*/following-sibling::*", "preceding-sibling::*[1], ."),
    Shape("self::node()[{0} and {1}]", "*[position() > 1]", "../*[1], ."),
    Shape("self::*[@{0}][{1}]", "*[../@*]", "../@*[1], ."),
    Shape("self::node()[name() = '{0}']", ".[name()]", "name()"),
    Shape("self::node()[local-name() = '{0}']", ".[name()]", "local-name()"),
    Shape("self::node()[. = '{0}']", ".", "string()"),
    *[Shape("@{0}[. = '{1}']", "@*", "., string()")] * 2,
    Shape("self::node()[{0} = '{1}']", "*", "., string()"),
    Shape("text()[. = '{0}']", "text()", "string()"),
    Shape("@{0}[number() = {1}]", "@*" + NUMERIC, "., number()"),
    Shape(
        "self::node()[{0} = '{1}' and {0} = '{2}']",
        f"*[let $found := . return {RANK} = 2]",
        "., string(), string(../*[node-name() = node-name($found)][1])",
    ),
]
POSITIONS = [
    Shape("[{0}]", ".", "$position"),
    Shape("[position() = {0}]", ".", "$position"),
    Shape("[last() = {0}]", ".", "$size"),
]
SHAPES = {
    "step-hole": STEPS,
    "item-hole": [
        *[Shape("[. = '{0}']", ".", "string()")] * 4,
        Shape("[string() = '{0}']", ".", "string()"),
        *POSITIONS,
    ],
    "number-hole": [Shape("[. = {0}]", ".", "number()"), Shape("[. >= {0}]", ".", "number()")],
}
# A step before the shape takes it to the inside of a tree.
LEADS = ["self", "self", "self", "child", "descendant"]
FIELD = "if (. instance of node()) then 'Q{' || namespace-uri() || '}' || local-name() else string()"


def mark(kind: str, number: int) -> str:
    text = f"\0{kind} {number}\0"
    return f"\n    {text}\n" if kind in SHAPES else text


@dataclass
class Mark:
    kind: str
    line: Line


@dataclass
class Version:
    files: Files
    seen: dict[Line, str]  # the probes that were seen to hold, each with its kind of mark
    unseen: dict[Line, str]  # those that are reached and were not, each with its tree


class Holes:
    def __init__(self, rng: random.Random, files: Files, names: list[str]) -> None:
        self.rng, self.files, self.names = rng, files, names
        self.marks = {
            int(number): Mark(kind, Line(name, at))
            for name, text in files.items()
            for at, line in enumerate(text.split("\n"), 1)
            for kind, number in MARK.findall(line)
            if kind != "print"
        }
        self.shapes = {n: self.draw(m.kind) for n, m in self.marks.items() if m.kind in SHAPES}
        self.seen: dict[int, Counter[tuple[str, ...]]] = defaultdict(Counter)
        self.trees: dict[int, str] = {}  # for each hole that was reached: "input" or "built"

    def draw(self, kind: str) -> list[tuple[str, Shape]]:
        """Several shapes, as one alone often finds nothing. The first step also tells what is not there."""
        if kind != "step-hole":
            return [("self", self.rng.choice(SHAPES[kind])) for _ in range(3)]
        return [("self", self.rng.choice(NAMED)), *((self.rng.choice(LEADS), self.rng.choice(STEPS)) for _ in range(6))]

    def write(self, filling: Callable[[int], str]) -> Files:
        def replacement(found: re.Match[str]) -> str:
            if found[1] == "print":
                return f"[{self.marks[int(found[2])].line}]"
            return filling(int(found[2])) if found[1] in SHAPES else ""

        return {name: MARK.sub(replacement, text) for name, text in self.files.items()}

    def with_observers(self) -> Files:
        return self.write(self.observer)

    def observer(self, number: int) -> str:
        rows = ", ".join(
            ("" if lead == "self" else f"{lead}::*[position() le 8] ! ")
            + f"(let $lead := . return ({shape.among}) ! (let $found := . return array {{ {at}, "
            + ("''" if lead == "self" else "$lead")
            + f", {shape.fields} }}))"
            for at, (lead, shape) in enumerate(self.shapes[number])
        )
        is_step = self.marks[number].kind == "step-hole"
        root = "generate-id(root())" if is_step else "''"
        report = f"string-join(('seen {number}', {root}, ({rows}) ! string-join(?* ! ({FIELD}), '|')), ';')"
        call = f"(let $position := position(), $size := last() return trace((), {report} || ';'))"
        return call if is_step else f"[{call}]"

    def learn(self, log: Iterable[str], inputs: set[str]) -> None:
        """Reads the observers' lines. `inputs` holds the ids of the input documents."""
        for line in dict.fromkeys(log):
            if line.startswith("seen ") and line.count(";") > 1:
                label, root, *rows, _ = line.split(";")
                number = int(label.removeprefix("seen "))
                self.seen[number].update(tuple(row.split("|")) for row in rows if WRITABLE.fullmatch(row))
                self.trees[number] = self.trees.get(number, "input") if root in inputs else "built"

    def printed(self, log: Iterable[str]) -> dict[Line, str]:
        """The lines whose label is in the log, each with its kind of mark."""
        labels = {line.partition("]")[0][1:] for line in log if line.startswith("[")}
        return {mark.line: mark.kind for mark in self.marks.values() if str(mark.line) in labels}

    def with_probes(self, unseen_share: float) -> Version:
        """`unseen_share` of the steps get a name that was not seen, though others were."""
        probes, seen, unseen = {}, {}, {}
        for number in self.shapes:
            mark = self.marks[number]
            is_step = mark.kind == "step-hole"
            probe = None if is_step and self.rng.random() < unseen_share else self.seen_probe(number)
            if probe:
                seen[mark.line] = mark.kind
            elif is_step and unseen_share and number in self.trees and (probe := self.unseen_probe(number)):
                unseen[mark.line] = self.trees[number]
            probes[number] = probe or ("self::node()" if is_step else "[true()]")
        return Version(self.write(probes.__getitem__), seen, unseen)

    def seen_probe(self, number: int) -> str | None:
        rng, seen = self.rng, self.seen[number]
        if not (rows := sorted(seen)):
            return None
        chosen = rng.choice(sorted({row[0] for row in rows}))
        rows = [row for row in rows if row[0] == chosen]
        # An analysis is likeliest to forget what is rare.
        _, first, *fields = map(self.spell, rng.choices(rows, [1 / seen[row] for row in rows])[0])
        lead, shape = self.shapes[number][int(chosen)]
        start = {"self": "", "child": f"{first}/"}.get(lead, f"{lead}::{first}/")
        return start + shape.text.format(*fields)

    def unseen_probe(self, number: int) -> str | None:
        _, shape = self.shapes[number][0]
        present = {row[2].removeprefix("Q{}") for row in self.seen[number] if row[0] == "0"}
        absent = [name for name in (ATTRIBUTES if "@" in shape.text else self.names) if name not in present]
        return shape.text.format(self.rng.choice(absent)) if absent else None

    def spell(self, field: str) -> str:
        if not (name := re.fullmatch(r"Q\{(.*)}(.*)", field)):
            return field
        if not name[1]:
            return name[2]
        return f"{PREFIXES[name[1]]}:{name[2]}" if name[1] in PREFIXES and self.rng.random() < 0.8 else field
