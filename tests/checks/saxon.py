#!/usr/bin/env python3
"""Holds `xpathlint check` against Saxon-HE, by running random XSLT 3.0 and XQuery 3.1 on valid documents.

A probe is a line whose file and number are printed when its path selects something. A finding on a
probe that printed is a false alarm, and so is a static error in a program that Saxon compiles.
A probe that was reached and never printed is often dead, so the share of those that are reported
measures recall; the documents are too few for it to reach 100%.

The programs come from the grammars in programs/. A seed gives one program in each language, in several
versions that differ in their probes. A report starts with the folder that --keep gives its version.
--list also prints the first run-time error of each program.
"""

import argparse
import random
import re
import shutil
import sys
import tempfile
from pathlib import Path

from lxml import etree

import product
from differential import build
from product import Json
from programs.layout import LANGUAGES
from programs.probes import SHAPES, Holes
from programs.runner import FAILED, InvalidProgram, Saxon, save
from random_schema import XSI, Document
from tally import DEAD_RULES, Line, Tally, arguments, line_of, lines_of, lint

STATIC_RULES = {
    "malformed-xml",
    "syntax-error",
    "missing-module",
    "undeclared-prefix",
    "undefined-variable",
    "unknown-function",
    "unknown-template",
    "unknown-key",
    "static-error",
}
LARGEST_DOCUMENT = 30  # elements; the programs nest their loops


def serialize(document: Document, fills_wildcards: bool) -> str:
    # Proofs take `@*` to leave out the xsi attributes (docs/guarantees.md).
    etree.strip_attributes(document, f"{{{XSI}}}*")
    for foreign in document.findall(".//{urn:other}x"):
        foreign.tag = "{urn:other}foreign"  # `x` is a near miss of every other letter
        if not fills_wildcards:
            del foreign[:]
    etree.cleanup_namespaces(document)
    return re.sub(r"\bns\d+\b", "o", etree.tostring(document, encoding="unicode"))


def inputs(seed: int, count: int) -> tuple[str, list[str]]:
    xsd, _, documents, rng = build(seed, 3 * count)
    small = [d for d in documents if d.xpath("count(//*)") <= LARGEST_DOCUMENT] or documents[:3]
    texts = list(dict.fromkeys(serialize(document, fills_wildcards=seed % 2 == 0) for document in small))
    return xsd, sorted(rng.sample(texts, min(count, len(texts))), key=len)


def refuted(finding: Json, live: dict[Line, str]) -> Line | None:
    """The line that shows a finding to be false. `live` gives the kind of mark on each."""
    own = line_of(finding)
    if finding["rule"] in STATIC_RULES:
        return own
    if finding["rule"] not in DEAD_RULES:
        return None
    if live.get(own) == "site" or (own in live and finding["rule"] == "unreachable-template"):
        return own
    return next((line for line in lines_of(finding) if live.get(line) in SHAPES), None)


def false_alarms(findings: list[Json], live: dict[Line, str], texts: list[str]) -> dict[Line, Json]:
    # A warning may disregard the schema's own names inside wildcard content. An error may not.
    spares_warnings = any("</o:foreign>" in text for text in texts)
    judged = (finding for finding in findings if finding["severity"] == "error" or not spares_warnings)
    return {line: finding for finding in judged if (line := refuted(finding, live))}


def examine(seed: int, language: str, options: argparse.Namespace, scratch: Path, saxon: Saxon, tally: Tally) -> None:
    xsd, texts = inputs(seed, options.documents)
    # Each document gives its names once, so that common names are drawn more often.
    elements = [name for text in texts for name in sorted(set(re.findall(r"<(\w+)[ />]", text)) - {"r"})]
    if not elements:
        return
    rng = random.Random(f"{language} {seed}")
    program = LANGUAGES[language](rng, elements)
    holes = Holes(rng, program.files, sorted({*elements, "box", "item"}))
    roots = saxon.load(texts)
    save(holes.with_observers(), scratch / "observers")
    holes.learn(saxon.run(program, scratch / "observers"), roots)

    shown: set[Line] = set()
    for filling in range(options.fillings):
        # Saxon caches modules by URI, so each version has its own folder.
        label = f"{language}-{seed}" + (f"-{filling}" if filling else "")
        home = scratch / label
        version = holes.with_probes(unseen_share=0 if filling else 0.15)
        save(version.files | {"schema.xsd": xsd}, home)
        findings = lint(".", home)
        # Linting is far quicker than running, so a later version runs only to confirm something new.
        if filling and false_alarms(findings, version.seen, texts).keys() <= shown:
            continue
        log = saxon.run(program, home)
        printed = holes.printed(log)
        for line, finding in false_alarms(findings, printed, texts).items():
            if line not in shown:
                shown.add(line)
                tally.false_alarm(label, line, finding)
        if not filling:
            failures = [line for line in log if line.startswith(FAILED)]
            tally.counts.update(live=len(printed), programs=1, stopped=bool(failures))
            if failures and options.list:
                print(f"{label}: {len(failures)} runs {failures[0]}")
            silent = [(line, tree) for line, tree in version.unseen.items() if line not in printed]
            tally.silent(label, home, silent, [finding for finding in findings if finding["rule"] in DEAD_RULES])
        if options.keep:
            save({f"{n}.xml": text for n, text in enumerate(texts, 1)}, home / "documents")
            shutil.copytree(home, options.keep / label, dirs_exist_ok=True)


def main() -> int:
    parser = arguments(__doc__, schemas=50, documents=30)
    parser.add_argument("--language", choices=LANGUAGES, help="both where none is named")
    parser.add_argument("--fillings", type=int, default=20, help="versions of each program, with other probes")
    options = parser.parse_args()
    saxon, tally = Saxon(), Tally(options.list)
    for seed in range(options.seed, options.seed + options.schemas):
        for language in [options.language] if options.language else LANGUAGES:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    examine(seed, language, options, Path(scratch), saxon, tally)
                except (InvalidProgram, product.RunFailed) as failure:
                    print(f"{language}-{seed}: {type(failure).__name__}: {failure}")
                    tally.counts["unjudged"] += 1
                    if options.keep:
                        shutil.copytree(scratch, options.keep / f"{language}-{seed}-failed", dirs_exist_ok=True)
    counts = tally.counts
    print(
        f"ran {counts['programs']} programs, {counts['stopped']} with a run-time error on some document; "
        f"{counts['unjudged']} could not be judged (0 to pass)"
    )
    print(tally.figure())
    return int(not tally.is_sound() or bool(counts["unjudged"]) or not counts["live"])


if __name__ == "__main__":
    sys.exit(main())
