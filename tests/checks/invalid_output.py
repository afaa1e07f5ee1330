#!/usr/bin/env python3
"""Holds the rule `invalid-output` against libxslt and libxml2, by validating the results of random stylesheets.

An output schema is learnt from a few results and then damaged, so some results are valid and some are not.
Each constructor has its own line. A twin of the stylesheet marks each node with the line that wrote it.
An error on a constructor whose node stood in a valid result is a false alarm.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from lxml import etree

import product
from differential import build
from random_schema import ATTRIBUTES, ELEMENTS, Element
from tally import arguments, line_of

NAMES = ["box", "item", "entry", "a", "b"]
WORDS = ["red", "green", "5", "70"]
MODES = ["", ' mode="m"']
MARKS = "//processing-instruction('line') | //@*[namespace-uri() = 'urn:mark']"
ELEMENT_MARK = '<xsl:attribute name="mark:element">#</xsl:attribute>'
LINE_MARK = '<xsl:processing-instruction name="line">#</xsl:processing-instruction>'
ROUTINES = 2
OUTPUT_SCHEMAS = 3


class Stylesheet:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.lines: list[str] = []
        self.twin: list[str] = []
        self.constructors: set[int] = set()
        self.add(
            '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" '
            'xmlns:exsl="http://exslt.org/common" xmlns:mark="urn:mark" exclude-result-prefixes="exsl mark">'
        )
        self.callable = range(ROUTINES)
        self.add('<xsl:template match="/r">')
        self.add("<out>", ELEMENT_MARK)
        self.body(3)
        self.add(f"<xsl:apply-templates{rng.choice(MODES)}/>")
        self.add("</out></xsl:template>")
        for mode in MODES:
            if rng.random() < 0.4:
                self.add(f'<xsl:template match="text()"{mode}/>')
            for rank, name in enumerate(rng.sample([*ELEMENTS, "*/*"], 4)):
                pattern = rng.choice([name, name, f"{name}[@*]", f"{rng.choice(ELEMENTS)}/{name}"])
                self.block("template", f'match="{pattern}"{mode} priority="{rank}"', 2)
        for n in range(ROUTINES):
            self.callable = range(n + 1, ROUTINES)  # no cycles, so every run ends
            self.block("template", f'name="n{n}"', 2)
        self.add("</xsl:stylesheet>")

    def add(self, line: str, mark: str = "") -> None:
        self.lines.append(line)
        self.twin.append(line + mark.replace("#", str(len(self.lines))))
        if mark:
            self.constructors.add(len(self.lines))

    def block(self, instruction: str, attributes: str, depth: int) -> None:
        self.add(f"<xsl:{instruction} {attributes}>")
        self.body(depth)
        self.add(f"</xsl:{instruction}>")

    def path(self) -> str:
        a, b = self.rng.sample(ELEMENTS, 2)
        return self.rng.choice([a, a, a, "*", "*[1]", f"{a}[1]", f"{a}|{b}", f"*/{a}", f"*[not(self::{a})]"])

    def test(self) -> str:
        path, attribute = self.path(), "@" + self.rng.choice(ATTRIBUTES)
        tests = [path, f"not({path})", f"count({path}) > 1", attribute, f"{attribute} = 'red'", "position() = 1"]
        return f'test="{self.rng.choice(tests)}"'

    def value(self) -> str:
        return self.rng.choice([".", "@" + self.rng.choice(ATTRIBUTES), self.path(), "count(*)", "local-name()"])

    def body(self, depth: int) -> None:
        rng = self.rng
        kinds = ["element"] * 3 + ["text", "value", "copy", "apply", "apply", "call"]
        nested = ["element"] * 4 + ["if", "if", "choose", "each", "each", "variable"]
        for kind in rng.choices(kinds + nested if depth > 0 else kinds, k=rng.choice([1, 1, 2, 3])):
            path, value = self.path(), self.value()
            if kind == "element":
                self.element(depth)
            elif kind == "text":
                self.add(f"<xsl:text>{rng.choice(WORDS)}</xsl:text>", LINE_MARK)
            elif kind == "value":
                mark = f'<xsl:if test="normalize-space({value})">{LINE_MARK}</xsl:if>'
                self.add(f'<xsl:value-of select="{value}"/>', mark)
            elif kind == "copy":
                self.add(f'<xsl:copy-of select="{path}"/>', f'<xsl:if test="{path}">{LINE_MARK}</xsl:if>')
            elif kind == "apply":
                self.add(f'<xsl:apply-templates select="{rng.choice([path, "node()"])}"{rng.choice(MODES)}/>')
            elif kind == "call" and self.callable:
                self.add(f'<xsl:call-template name="n{rng.choice(self.callable)}"/>')
            elif kind == "if":
                self.block("if", self.test(), depth - 1)
            elif kind == "choose":
                self.add("<xsl:choose>")
                self.block("when", self.test(), depth - 1)
                self.block("otherwise", "", depth - 1)
                self.add("</xsl:choose>")
            elif kind == "each":
                self.block("for-each", f'select="{path}"', depth - 1)
            elif kind == "variable":
                name = f"v{len(self.lines)}"
                self.block("variable", f'name="{name}"', depth - 1)
                part = rng.choice(["node()", "*[1]", "*/*", rng.choice(NAMES)])
                self.add(f'<xsl:copy-of select="{rng.choice([f"${name}", f"exsl:node-set(${name})/{part}"])}"/>')

    def element(self, depth: int) -> None:
        rng, name = self.rng, self.rng.choice(NAMES)
        computed = ['xsl:element name="{local-name()}"', f'xsl:element name="{name}"']
        tag = rng.choice([name, name, name, "xsl:copy", *computed])
        if tag == name and rng.random() < 0.3:
            attribute = rng.choice(ATTRIBUTES)
            self.add(f"<{tag}", " ")
            self.add(f'{attribute}="{rng.choice([*WORDS, f"{{{self.value()}}}"])}"', f' mark:{attribute}="#"')
            self.lines[-1] += ">"
            self.twin[-1] += f' mark:element="{len(self.lines) - 1}">'
        else:
            self.add(f"<{tag}>", ELEMENT_MARK)
        for attribute in rng.choices(ATTRIBUTES, k=rng.choice([0, 0, 1, 2])):
            self.attribute(attribute)
        if depth > 0 and rng.random() < 0.7:
            self.body(depth - 1)
        elif rng.random() < 0.5:
            self.add(f"<xsl:text>{rng.choice(WORDS)}</xsl:text>", LINE_MARK)
        self.add(f"</{tag.split()[0]}>")

    def attribute(self, name: str) -> None:
        # A later attribute of the same name replaces both the attribute and its mark.
        rng, mark = self.rng, f'<xsl:attribute name="mark:{name}">#</xsl:attribute>'
        value = rng.choice([*WORDS, f'<xsl:value-of select="{self.value()}"/>'])
        written = f'<xsl:attribute name="{name}">{value}</xsl:attribute>'
        if rng.random() < 0.3:
            self.add(f'<xsl:copy-of select="@{name}"/>', f'<xsl:if test="@{name}">{mark}</xsl:if>')
        elif rng.random() < 0.5:
            self.add(f"<xsl:if {self.test()}>")
            self.add(written, mark)
            self.add("</xsl:if>")
        else:
            self.add(written, mark)


class OutputSchema:
    """An XSD that fits some results, but for a few random changes. A type is a name, or a name below a parent."""

    def __init__(self, rng: random.Random, results: list[Element]) -> None:
        self.rng, self.is_local, self.damage = rng, rng.random() < 0.5, rng.choice([0, 0.01, 0.03, 0.08])
        seen = defaultdict[str, list[Element]](list)
        for result in results:
            for node in result.iter("{}*"):
                seen[self.type_of(node)].append(node)
        self.text = "\n".join(
            [
                '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">',
                f'<xs:element name="out" type="{self.type_of(results[0])}"/>',
                *(self.complex(name, nodes) for name, nodes in seen.items()),
                "</xs:schema>\n",
            ]
        )

    def slips(self) -> bool:
        return self.rng.random() < self.damage

    def type_of(self, node: Element) -> str:
        return str(node.xpath("concat(local-name(..), '.', name())" if self.is_local else "name()")).strip(".")

    def simple(self, name: str, values: set[str]) -> str:
        base, facets = "string", ""
        if all(v.isdigit() and len(v) < 9 for v in values) or self.slips():
            base, facets = "integer", f'<xs:maxInclusive value="{9 if self.slips() else 10**9}"/>'
        elif len(values) < 4 and self.rng.random() < 0.5:
            facets = "".join(f'<xs:enumeration value="{v}"/>' for v in sorted(values))
        restriction = f'<xs:restriction base="xs:{base}">{facets}</xs:restriction>'
        return f'<xs:simpleType name="{name}">{restriction}</xs:simpleType>'

    def complex(self, name: str, nodes: list[Element]) -> str:
        types = attributes = ""
        for a in ATTRIBUTES:
            values = [n.get(a) for n in nodes if a in n.attrib]
            if bool(values) != self.slips():
                use = "required" if len(values) == len(nodes) or self.slips() else "optional"
                types += self.simple(f"{name}-{a}", set(values))
                attributes += f'<xs:attribute name="{a}" type="{name}-{a}" use="{use}"/>'
        texts = {"".join(n.xpath("text()")) for n in nodes}
        children = {c.tag: self.type_of(c) for n in nodes for c in n.iterchildren("{}*")}
        if not children and any(texts):
            types += self.simple(f"{name}-text", texts)
            extension = f'<xs:extension base="{name}-text">{attributes}</xs:extension>'
            content = f"<xs:simpleContent>{extension}</xs:simpleContent>"
            return f'{types}<xs:complexType name="{name}">{content}</xs:complexType>'
        mixed = str(any(t.strip() for t in texts) and not self.slips()).lower()
        content = self.model([[c.tag for c in n.iterchildren("{}*")] for n in nodes], children)
        return f'{types}<xs:complexType name="{name}" mixed="{mixed}">{content}{attributes}</xs:complexType>'

    def model(self, rows: list[list[str]], children: dict[str, str]) -> str:
        order = list(dict.fromkeys(name for row in sorted(rows, key=lambda r: -len(set(r))) for name in row))
        if all(row == sorted(row, key=order.index) for row in rows) or self.slips():
            group = "sequence"
        elif all(len(row) == len(set(row)) for row in rows):
            group = "all"
        else:
            group = f'choice minOccurs="{int(all(rows))}" maxOccurs="unbounded"'
        parts = []
        for name in reversed(order) if self.slips() else order:
            counts = [row.count(name) for row in rows]
            low = int(min(counts) > 0 or self.slips())
            high = 1 if max(counts) == 1 or self.slips() else self.rng.choice([max(counts), "unbounded", "unbounded"])
            occurs = "" if group.startswith("choice") else f' minOccurs="{low}" maxOccurs="{high}"'
            if not self.slips():
                parts.append(f'<xs:element name="{name}" type="{children[name]}"{occurs}/>')
        return f"<xs:{group}>{''.join(parts)}</xs:{group.split()[0]}>"


def examine(seed: int, options: argparse.Namespace, scratch: Path, counts: Counter[str]) -> None:
    xsd, _, documents, rng = build(seed, options.documents)
    sheet = Stylesheet(rng)
    plain, twin = (etree.XSLT(etree.fromstring("\n".join(lines))) for lines in (sheet.lines, sheet.twin))
    runs = []
    for document in documents:
        if document.xpath("count(//*)") <= 30 and (result := plain(document)).xpath("count(//*)") <= 500:
            marks = {int(getattr(mark, "text", mark)) for mark in twin(document).xpath(MARKS)}
            runs.append((document, etree.fromstring(etree.tostring(result)), marks))
    if not runs:
        return
    home = (options.keep or scratch) / str(seed)
    home.mkdir(parents=True, exist_ok=True)
    (home / "schema.xsd").write_text(xsd)
    (home / "program.xsl").write_text("\n".join(sheet.lines) + "\n")
    for n in range(OUTPUT_SCHEMAS):
        name = f"output{n}.xsd"
        schema = OutputSchema(rng, [result for _, result, _ in rng.choices(runs, k=rng.choice([2, 10, 100]))])
        (home / name).write_text(schema.text)
        validator = etree.XMLSchema(etree.fromstring(schema.text))
        verdicts = [(validator.validate(result), document, marks) for document, result, marks in runs]
        in_valid = {line: document for is_valid, document, marks in verdicts[::-1] if is_valid for line in marks}
        in_invalid = {line for is_valid, _, marks in verdicts if not is_valid for line in marks}
        schemas = ["--schema", "schema.xsd", "--root", "r", "--output-schema", name, "--output-root", "out"]
        found = product.findings(product.check(["program.xsl", *schemas, "--select", "invalid-output"], home))
        counts.update("valid" if is_valid else "invalid" for is_valid, _, _ in verdicts)
        counts.update(stood=len(in_valid), faulty=bool(in_invalid), reported=bool(in_invalid and found))
        for d in found:
            label = f"seed {seed}, {name}, {line_of(d)}"
            counts[d["severity"]] += 1
            counts["marked " + d["severity"]] += d["line"] in sheet.constructors
            if d["severity"] == "error" and d["line"] in in_valid:
                counts["false"] += 1
                print(f"{label}: false error: {d['message']}\n  on {etree.tostring(in_valid[d['line']]).decode()}")
            elif d["severity"] == "warning":
                is_seen = d["line"] in in_invalid if d["line"] in sheet.constructors else bool(in_invalid)
                counts["seen"] += is_seen
                if options.list and not is_seen:
                    print(f"{label}: no invalid result seen: {d['message']}")
        if options.list and in_invalid and not found:
            print(f"seed {seed}, {name}: not reported")


def main() -> int:
    options = arguments(__doc__, schemas=80, documents=80).parse_args()
    counts = Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(options.seed, options.seed + options.schemas):
            examine(seed, options, Path(scratch), counts)
    print(
        f"{counts['false']} false errors on {counts['stood']} constructors in {counts['valid']} valid results "
        f"(0 to pass); {counts['error']} errors, {counts['marked error']} of them on marked constructors; "
        f"{counts['warning']} warnings, {counts['seen']} of them seen in the {counts['invalid']} invalid results; "
        f"reported {counts['reported'] / max(counts['faulty'], 1):.1%} of {counts['faulty']} pairs of a stylesheet "
        "and an output schema with an invalid result"
    )
    return int(counts["false"] > 0 or not counts["marked error"] or not counts["stood"])


if __name__ == "__main__":
    sys.exit(main())
