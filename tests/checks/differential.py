#!/usr/bin/env python3
"""Holds `xpathlint query` against libxml2 on random schemas, documents and queries.

Faults: "unsatisfiable" for a query that selects something in a valid document;
a witness that is invalid or selects nothing; a rewriting that selects other nodes.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from lxml import etree

import product
from product import Json
from random_schema import ATTRIBUTES, ELEMENTS, XSI, Document, Element, Schema, Validator

AXES = (
    ["child"] * 9
    + ["descendant"] * 3
    + [
        "parent",
        "parent",
        "ancestor",
        "self",
        "following-sibling",
        "following-sibling",
        "preceding-sibling",
        "following",
        "preceding",
    ]
)
STRINGS = ["'red'", "'blue'", "'green'", "'AB'", "'5'", "'05'", "''"]
NUMBERS = ["0", "1", "5", "9", "10", "50"]


class Queries:
    """Random XPath 1.0 paths that mostly follow real documents, so many are near misses."""

    def __init__(self, rng: random.Random, documents: list[Document]) -> None:
        self.rng, self.documents = rng, documents
        self.named: dict[str, list[Element]] = defaultdict(list)
        for document in documents:
            for node in document.iter(etree.Element):
                self.named[node.tag].append(node)

    def absolute(self) -> str:
        root = self.rng.choice(self.documents).getroot()
        return "/r" + self.predicates(root, 2) + "/" + self.path(root, self.rng.randint(1, 3), 2)

    def path(self, node: Element, length: int, depth: int) -> str:
        rng, steps = self.rng, []
        for _ in range(length):
            for _ in range(3):
                axis = rng.choice(AXES)
                reached = [n for n in node.xpath(f"{axis}::*") if "{" not in n.tag]
                if reached:
                    break
            name = rng.choice(ELEMENTS)
            if reached and rng.random() < 0.96:
                node = rng.choice(reached)
                name = "*" if rng.random() < 0.2 else node.tag
            prefix = "" if axis == "child" else axis + "::"
            steps.append(prefix + name + self.predicates(node, depth))
        if rng.random() < 0.12:
            steps.append(rng.choice([self.attribute(node), "text()", "node()"]))
        return "/".join(steps)

    def attribute(self, node: Element) -> str:
        present: list[str] = [a for a in node.attrib if "{" not in a]
        return "@" + self.rng.choice(present * 8 + ATTRIBUTES + ["*"])

    def predicates(self, node: Element, depth: int) -> str:
        count = self.rng.choice([0, 0, 0, 1, 1, 2] if depth > 1 else [0] * 6 + [depth])
        return "".join(
            f"[{self.rng.choice(['1', '2', '3', 'last()'])}]"
            if self.rng.random() < 0.12
            else f"[{self.condition(node, depth - 1)}]"
            for _ in range(count)
        )

    def condition(self, node: Element, depth: int) -> str:
        rng = self.rng
        node = rng.choice(self.named[node.tag])
        draw = rng.random()
        if draw < 0.18:
            return f"not({self.condition(node, depth)})"
        if draw < 0.30:
            joint = rng.choice(["and", "or"])
            return f"({self.condition(node, 0)} {joint} {self.condition(node, 0)})"
        leaves = [c.tag for c in node.iterchildren(etree.Element) if not len(c) and "{" not in c.tag]
        if draw < 0.36 and leaves:
            return f"count({rng.choice(leaves)}) {rng.choice('<=>')} {rng.randint(0, 3)}"
        if draw < 0.62:
            operand = rng.choice(leaves + [self.attribute(node)] * 2) if len(node) else "."
            if rng.random() < 0.5:
                return f"{operand} {rng.choice(['=', '=', '!='])} {rng.choice(STRINGS)}"
            return f"{operand} {rng.choice(['=', '!=', '<', '<=', '>', '>='])} {rng.choice(NUMBERS)}"
        return self.path(node, rng.randint(1, 2), depth)


def without_xsi(expression: str) -> str:
    """`@*` stands for the attributes outside the xsi namespace (docs/guarantees.md)."""
    return expression.replace("attribute::*", "@*").replace("@*", f"@*[namespace-uri()!='{XSI}']")


def judge(
    expression: str, answer: Json, documents: list[Document], validator: Validator
) -> tuple[str, Document | None] | None:
    """The fault in one answer, with the document that shows it."""
    original = without_xsi(expression)
    selects = etree.XPath(f"boolean({original})")
    verdict = answer["verdict"]
    if verdict == "unsatisfiable":
        shown = next((d for d in documents if selects(d)), None)
        return None if shown is None else ("false alarm", shown)
    if verdict == "satisfiable":
        try:
            witness = etree.fromstring((answer.get("witness") or "").encode()).getroottree()
        except etree.XMLSyntaxError:
            return "bad witness", None
        if witness.getroot().tag != "r" or not validator.validate(witness) or not selects(witness):
            return "bad witness", witness
    elif verdict != "unknown":
        return "refused", None
    if not answer.get("rewritten"):
        return "no rewriting", None
    rewritten = without_xsi(answer["rewritten"])
    try:
        same = etree.XPath(
            f"count({original}) = count({rewritten}) and count(({original}) | ({rewritten})) = count({original})"
        )
        shown = next((d for d in documents if not same(d)), None)
    except etree.XPathError:
        return "rewriting is not XPath 1.0", None
    return None if shown is None else ("wrong rewriting", shown)


def build(seed: int, documents: int) -> tuple[str, Validator, list[Document], random.Random]:
    rng = random.Random(seed)
    schema = Schema(rng, is_open=seed % 3 == 0)
    validator = etree.XMLSchema(etree.fromstring(schema.xsd()))
    drawn = (schema.document() for _ in range(documents))
    # Small documents first, so that the one shown with a fault is easy to read.
    valid = sorted((d for d in drawn if validator.validate(d)), key=lambda d: len(etree.tostring(d)))
    return schema.xsd(), validator, [d for d in valid if d.xpath("count(//*)") <= 150], rng


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="the first schema's seed")
    parser.add_argument("--schemas", type=int, default=60)
    parser.add_argument("--queries", type=int, default=50, help="for each schema")
    parser.add_argument("--documents", type=int, default=150, help="for each schema")
    parser.add_argument("--decided", type=float, default=95, help="least percentage to pass")
    parser.add_argument("--show-unknown", action="store_true")
    parser.add_argument("--keep", type=Path, help="a folder for the schemas, as SEED.xsd")
    options = parser.parse_args()

    verdicts, faults = Counter[str](), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        for seed in range(options.seed, options.seed + options.schemas):
            xsd, validator, documents, rng = build(seed, options.documents)
            if not documents:
                continue
            (folder / f"{seed}.xsd").write_text(xsd)
            queries = Queries(rng, documents)
            expressions = [queries.absolute() for _ in range(options.queries)]
            args: list[str | Path] = ["--schema", folder / f"{seed}.xsd", "--root", "r", "--xpath", "1.0", "--witness"]
            try:
                answers = product.query(expressions, args, Path(scratch))
            except product.RunFailed as failure:
                print(f"seed {seed}: {failure}")
                faults["failed run"] += 1
                continue
            for expression, answer in zip(expressions, answers, strict=True):
                verdicts[answer["verdict"]] += 1
                if options.show_unknown and answer["verdict"] == "unknown":
                    print(f"seed {seed}: unknown: {expression}")
                if fault := judge(expression, answer, documents, validator):
                    kind, shown = fault
                    faults[kind] += 1
                    if faults[kind] <= 5:
                        text = "" if shown is None else etree.tostring(shown).decode()[:400]
                        print(f"seed {seed}: {kind}: {expression}\n  {answer.get('rewritten')}\n  {text}")

    decided = 100 * (verdicts["satisfiable"] + verdicts["unsatisfiable"]) / max(verdicts.total(), 1)
    print(f"decided {decided:.1f}% of {verdicts.total()} {dict(verdicts)}; faults: {dict(faults) or 0}")
    return int(bool(faults) or decided < options.decided)


if __name__ == "__main__":
    sys.exit(main())
