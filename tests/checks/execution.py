#!/usr/bin/env python3
"""Holds `xpathlint check` against libxslt, by running random stylesheets on valid documents.

A stylesheet rebuilds its input up to twice, and walks each tree with templates, modes, priorities,
parameters and keys. A probe is a line that prints its number when its path selects something.
A finding on a probe that printed is a false alarm. A probe that was reached and never printed is
nearly always dead, so the share of those that are reported measures recall.
"""

import argparse
import random
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from differential import build
from random_schema import ATTRIBUTES, ELEMENTS
from tally import DEAD_RULES, Line, Tally, arguments, line_of, lint

LEAST_RECALL = {"input": 0.88, "built": 0.7}
NEW = ["box", "item", "entry"]
AXES = [""] * 6 + ["parent::", "ancestor::", "descendant::", "following-sibling::", "preceding-sibling::"]
REST = '<xsl:apply-templates select="@*|node()" mode="{mode}"/>'
KIDS = '<xsl:apply-templates select="node()" mode="{mode}"/>'
EDITS = [
    "",
    KIDS,
    f"<{{new}}>{REST}</{{new}}>",
    f"<{{old}}>{REST}</{{old}}>",
    f"<{{new}}><xsl:copy>{REST}</xsl:copy></{{new}}>",
    f"<xsl:copy>{REST}<{{new}} {{attribute}}='green'/></xsl:copy>",
    f"<xsl:copy><xsl:attribute name='{{attribute}}'>green</xsl:attribute><{{old}}/>{KIDS}</xsl:copy>",
    "<xsl:copy><xsl:for-each select='@*'><xsl:element name='{{local-name()}}'/></xsl:for-each></xsl:copy>",
    "<xsl:copy><xsl:copy-of select='../@*'/><xsl:copy-of select='*/*'/></xsl:copy>",
    "<xsl:copy><xsl:for-each select='*'><xsl:sort select='position()' data-type='number' "
    "order='descending'/><xsl:copy-of select='.'/></xsl:for-each></xsl:copy>",
    "<xsl:choose><xsl:when test='@*'><{new}/></xsl:when>"
    "<xsl:otherwise><xsl:copy-of select='.'/></xsl:otherwise></xsl:choose>",
]


@dataclass
class Probe:
    tree: str  # "input" or "built"
    site: int  # the line that prints when this one is reached


class Stylesheet:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.lines: list[str] = []
        self.probes: dict[int, Probe] = {}
        passes = rng.randint(1, 2)
        self.add(
            '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" '
            'xmlns:exsl="http://exslt.org/common" exclude-result-prefixes="exsl">'
        )
        self.add('<xsl:output method="text"/><xsl:template match="/"><xsl:variable name="t0" select="/"/>')
        for n in range(1, passes + 1):
            self.add(
                f'<xsl:variable name="f{n}"><xsl:apply-templates select="$t{n - 1}/*" mode="edit{n}"/>'
                f'</xsl:variable><xsl:variable name="t{n}" select="exsl:node-set($f{n})"/>'
            )
        for n in range(passes + 1):
            self.add(f'<xsl:apply-templates select="$t{n}/*" mode="look{n}"/>')
        self.add("</xsl:template>")
        for n in range(passes + 1):
            if n:
                self.edit(f"edit{n}")
            self.look(n)
        self.add("</xsl:stylesheet>")

    def add(self, line: str) -> int:
        self.lines.append(line.replace("[#]", f"[{len(self.lines) + 1}]"))
        return len(self.lines)

    def edit(self, mode: str) -> None:
        rng = self.rng
        self.add(
            f'<xsl:template match="@*|node()" mode="{mode}"><xsl:copy>{REST.format(mode=mode)}'
            "</xsl:copy></xsl:template>"
        )
        for name in rng.sample(ELEMENTS, 3):
            body = rng.choice(EDITS).format(
                mode=mode, new=rng.choice(NEW), old=rng.choice(ELEMENTS), attribute=rng.choice(ATTRIBUTES)
            )
            self.add(f'<xsl:template match="{name}" mode="{mode}">{body}</xsl:template>')

    def look(self, n: int) -> None:
        rng, tree = self.rng, "built" if n else "input"
        names = ELEMENTS + NEW if n else ELEMENTS
        onward = f'<xsl:apply-templates select="*" mode="look{n}"/></xsl:template>'
        self.add(f'<xsl:key name="k{n}" match="{rng.choice(names)}" use="1"/>')
        self.add(f'<xsl:template match="*" mode="look{n}">{onward}')
        for rank, name in enumerate(["r", *rng.choices(names, k=5)]):
            pattern = rng.choice([name, name, f"{rng.choice(names)}/{name}", f"{name}[@*]"]) if rank else name
            site = self.add(f'<xsl:template match="{pattern}" mode="look{n}" priority="{rank}">[#]')
            self.probe(tree, site, names, "", 3)
            inner = self.add(f'<xsl:for-each select="{self.path(names)}">[#]')
            self.probe(tree, inner, names, "", 2)
            self.add(
                f'</xsl:for-each><xsl:call-template name="n{n}-{rank}">'
                f'<xsl:with-param name="v" select="{rng.choice(["*", "..", "*[1]"])}"/></xsl:call-template>'
            )
            self.add(onward)
            site = self.add(f'<xsl:template name="n{n}-{rank}"><xsl:param name="v"/><xsl:if test="$v">[#]</xsl:if>')
            self.probe(tree, site, names, "$v/", 2)
            site = self.add(f"<xsl:if test=\"key('k{n}', 1)\">[#]</xsl:if>")
            self.probe(tree, site, names, f"key('k{n}', 1)/", 1)
            self.add("</xsl:template>")

    def probe(self, tree: str, site: int, names: list[str], start: str, count: int) -> None:
        for _ in range(count):
            path = self.path(names) if self.rng.random() < 0.75 else "@" + self.rng.choice(ATTRIBUTES)
            if path[0] == "@" and self.rng.random() < 0.3:
                path += f"[. = '{self.rng.choice(['red', 'green', '5'])}']"
            self.probes[self.add(f'<xsl:if test="{start}{path}">[#]</xsl:if>')] = Probe(tree, site)

    def path(self, names: list[str]) -> str:
        return self.rng.choice(["", "", "", "../", "*/"]) + self.rng.choice(AXES) + self.rng.choice(names)


def examine(seed: int, options: argparse.Namespace, scratch: Path, tally: Tally) -> None:
    xsd, _, documents, rng = build(seed, options.documents)
    sheet = Stylesheet(rng)
    text = "\n".join(sheet.lines) + "\n"
    transform = etree.XSLT(etree.fromstring(text))
    printed = {int(n) for document in documents for n in re.findall(r"\[(\d+)]", str(transform(document)))}
    home = (options.keep or scratch) / str(seed)
    home.mkdir(parents=True, exist_ok=True)
    (home / "schema.xsd").write_text(xsd)
    (home / "probes.xsl").write_text(text)
    found = [d for d in lint("probes.xsl", home) if d["rule"] in DEAD_RULES]
    tally.counts["live"] += len(printed)
    for d in found:
        if d["line"] in printed:
            tally.false_alarm(f"seed {seed}", line_of(d), d)
    silent = (
        (Line("probes.xsl", n), p.tree) for n, p in sheet.probes.items() if p.site in printed and n not in printed
    )
    tally.silent(f"seed {seed}", home, silent, found)


def main() -> int:
    options = arguments(__doc__, schemas=100, documents=150).parse_args()
    tally = Tally(options.list)
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(options.seed, options.seed + options.schemas):
            examine(seed, options, Path(scratch), tally)
    print(f"{tally.figure()} ({LEAST_RECALL['input']:.0%} and {LEAST_RECALL['built']:.0%} to pass)")
    return int(not tally.is_sound() or any(tally.recall(tree) < least for tree, least in LEAST_RECALL.items()))


if __name__ == "__main__":
    sys.exit(main())
