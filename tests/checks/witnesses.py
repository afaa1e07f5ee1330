#!/usr/bin/env python3
"""Holds `xpathlint query` against libxml2 on the schemas, samples and code of real projects.

The queries are XPath 1.0. Some follow the samples; the others are the project's own patterns,
paths and tests. Faults: "unsatisfiable" for a query that selects something in a valid document;
a witness that is invalid or selects nothing; a rewriting that selects other nodes.
"""

import argparse
import json
import random
import re
import resource
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from lxml import etree

import product
from random_schema import XSI, Document, Element
from real import CORPUS, Project, load, schema_flags

Answer = dict[str, Any]
Written = tuple[str, dict[Any, str], str]  # an expression, its prefixes and its default namespace

XSD = "http://www.w3.org/2001/XMLSchema"
XSL = "{http://www.w3.org/1999/XSL/Transform}"
XML = "http://www.w3.org/XML/1998/namespace"
SIDEWAYS = ["parent", "ancestor", "following-sibling", "preceding-sibling"]
LITERAL = r"""'[^']*'|"[^"]*\""""
TOKEN = re.compile(rf"{LITERAL}|(@\s*|attribute::)?(?:([A-Za-z_][\w.-]*):(?!:))?([A-Za-z_][\w.-]*|\*)(\s*(?:\(|::))?")
XQUERY_PREFIX = re.compile(r"declare\s+namespace\s+([\w-]+)\s*=\s*[\"']([^\"']+)")
XQUERY_PATH = re.compile(r"\$[\w-]+//?((?:\w+:[\w-]+(?:\[[^][$]*\])*(?://?(?=[@\w]))?)+(?:@[\w:-]+)?)")
FUNCTIONS = """last position count local-name namespace-uri name string concat starts-with contains
    substring-before substring-after substring string-length normalize-space translate boolean not true
    false lang number sum floor ceiling round text node comment processing-instruction and or""".split()
LARGEST_SAMPLE = 4000  # elements; libxml2 is quadratic on some of the queries
VALIDATORS: dict[tuple[bytes, ...], Any] = {}


@dataclass
class Query:
    text: str
    source: str  # "sample", "near miss" or "code"


class Prefixes(dict[str, str]):
    """One prefix for each namespace of a project, by URI."""

    def name(self, clark: str) -> str:
        uri, _, local = clark.lstrip("{").rpartition("}")
        if uri == XML:
            return "xml:" + local
        return f"{self.setdefault(uri, f'n{len(self)}')}:{local}" if uri else local

    def bindings(self) -> dict[str, str]:
        return {prefix: uri for uri, prefix in self.items()}

    def adopt(self, expression: str, scope: dict[Any, str], default: str = "") -> str | None:
        """The expression with these prefixes, if it is XPath 1.0 that needs no host language."""

        def rename(token: re.Match[str]) -> str:
            attribute, prefix, local, opening = (part or "" for part in token.groups())
            if opening.endswith("(") and (prefix or local not in FUNCTIONS):
                raise KeyError(local)
            if not local or opening or (not prefix and (attribute or local in ("and", "or", "div", "mod", "*"))):
                return token[0]
            uri = {**scope, "xml": XML}[prefix] if prefix else default
            return attribute + self.name(f"{{{uri}}}{local}")

        try:
            text = " ".join(TOKEN.sub(rename, expression).split())
            etree.XPath(text, namespaces=self.bindings())
        except (KeyError, etree.XPathError):
            return None
        return None if "$" in text else text


class Catalog(etree.Resolver):  # type: ignore[misc]
    def __init__(self, project: Project) -> None:
        self.places = {uri: project["home"] / path for uri, path in project.get("catalog", {}).items()}

    def resolve(self, url: str, _public: str, context: Any) -> Any:
        return self.resolve_filename(str(self.places[url]), context) if url in self.places else None


def validator_of(project: Project) -> Any:
    """Projects with the same schema files share one: libxml2 needs half a minute for TEI."""
    paths = [project["home"] / schema for schema in project["schemas"]]
    key = tuple(path.read_bytes() for path in paths)
    if key not in VALIDATORS:
        VALIDATORS[key] = compile_schema(paths, project)
    return VALIDATORS[key]


def compile_schema(paths: list[Path], project: Project) -> Any:
    if paths[0].suffix == ".dtd":
        return etree.DTD(str(paths[0]))
    parser = etree.XMLParser()
    parser.resolvers.add(Catalog(project))
    if len(paths) == 1:
        return etree.XMLSchema(etree.parse(paths[0], parser))
    imports = "".join(
        f"<import namespace={quoteattr(etree.parse(p).getroot().get('targetNamespace'))} "
        f"schemaLocation='{p.as_uri()}'/>"
        for p in paths
    )
    return etree.XMLSchema(etree.fromstring(f"<schema xmlns='{XSD}'>{imports}</schema>", parser))


def is_valid(document: Document, project: Project, validator: Any) -> bool:
    return document.getroot().tag in project["roots"] and bool(validator.validate(document))


def samples_of(project: Project, validator: Any) -> list[Document]:
    parser = etree.XMLParser(recover=True)  # the entities of a DTD that is not at hand are dropped
    parsed = (etree.parse(project["home"] / sample, parser) for sample in project["samples"])
    valid = sorted((d for d in parsed if is_valid(d, project, validator)), key=lambda d: d.xpath("count(//*)"))
    return valid[:1] + [d for d in valid[1:] if d.xpath("count(//*)") <= LARGEST_SAMPLE]


class Walks:
    """Paths that lead to a node of a sample. A near miss takes some conditions from a namesake."""

    def __init__(self, rng: random.Random, samples: list[Document], prefixes: Prefixes) -> None:
        self.rng, self.name = rng, prefixes.name
        self.named: dict[str, list[Element]] = defaultdict(list)
        for sample in samples:
            for node in sample.iter(etree.Element):
                self.named[node.tag].append(node)

    def query(self) -> Query:
        rng = self.rng
        node, astray = rng.choice(self.named[rng.choice(list(self.named))]), rng.random() < 0.3
        line = [*reversed(list(node.iterancestors())), node]
        start = rng.randrange(len(line)) if rng.random() < 0.5 else 0
        text = "/" if start else ""
        for at in range(start, len(line)):
            if start < at < len(line) - 1 and rng.random() < 0.1:
                text += "" if text.endswith("/") else "/"
            else:
                chance = 0.7 if at == len(line) - 1 else 1 / (len(line) - start + 1)
                text += "/" + self.step(line[at], chance, astray)
        if rng.random() < 0.3 and (turn := self.turn(node)):
            text, node = f"{text}/{turn[0]}", turn[1]
        if astray and rng.random() < 0.3:
            text += "/" + self.name(rng.choice(list(self.named)))
        elif node.attrib and rng.random() < 0.2:
            text += "/@" + self.name(rng.choice(node.keys()))
        return Query(text, "near miss" if astray else "sample")

    def step(self, node: Element, chance: float, astray: bool) -> str:
        rng = self.rng
        text = "*" if rng.random() < 0.06 else self.name(node.tag)
        if rng.random() < chance / 4 and node.getparent() is not None:
            peers = list(node.getparent().iterchildren(etree.Element if text == "*" else node.tag))
            at = peers.index(node) + 1 + astray
            text += "[last()]" if node is peers[-1] and rng.random() < 0.4 else f"[{at}]"
        for odds in (chance, chance / 3):
            if rng.random() < odds:
                text += f"[{self.condition(rng.choice(self.named[node.tag]) if astray else node, astray)}]"
        return text

    def turn(self, node: Element) -> tuple[str, Element] | None:
        axis = self.rng.choice(SIDEWAYS)
        if not (reached := node.xpath(f"{axis}::*")):
            return None
        other = self.rng.choice(reached)
        return ".." if axis == "parent" and self.rng.random() < 0.5 else f"{axis}::{self.name(other.tag)}", other

    def condition(self, node: Element, astray: bool) -> str:
        rng, draw = self.rng, self.rng.random()
        children = list(node.iterchildren(etree.Element))
        if draw < 0.2:
            absent = self.parts(rng.choice(self.named[node.tag])) - (set() if astray else self.parts(node))
            return f"not({rng.choice(sorted(absent) or ['comment()'])})"
        if draw < 0.35 and (turn := self.turn(node)):
            return turn[0]
        if draw < 0.45 and children:
            tag = rng.choice(children).tag
            return f"count({self.name(tag)}) {rng.choice(['=', '>='])} {len(node.findall(tag)) + astray}"
        if draw < 0.85 and (values := list(self.values(node, "", 2))):
            path, value = rng.choice(values)
            if re.fullmatch(r"-?\d{1,9}(\.\d{1,4})?", value) and rng.random() < 0.5:
                return f"{path} {rng.choice(['=', '<=', '>='])} {value}"
            return f"{path} {'!=' if astray and rng.random() < 0.3 else '='} '{value}'"
        return rng.choice(sorted(self.parts(node)) or ["not(*)"])

    def parts(self, node: Element) -> set[str]:
        children = {self.name(child.tag) for child in node.iterchildren(etree.Element)}
        return children | {"@" + self.name(key) for key in node.attrib}

    def values(self, node: Element, path: str, depth: int) -> Iterator[tuple[str, str]]:
        found = [(f"{path}@{self.name(key)}", value) for key, value in node.items()]
        found += [] if len(node) else [(path[:-1] or ".", node.text or "")]
        yield from (pair for pair in found if re.fullmatch(r"[^'\n\r]{1,60}", pair[1]))
        for child in node.iterchildren(etree.Element) if depth else ():
            yield from self.values(child, f"{path}{self.name(child.tag)}/", depth - 1)


def anywhere(pattern: str) -> str:
    """The path to all that a pattern matches."""
    branches, depth = [""], 0
    for part in re.findall(rf"{LITERAL}|.", pattern, re.S):
        depth += (part in ("[", "(")) - (part in ("]", ")"))
        if part == "|" and not depth:
            branches.append("")
        else:
            branches[-1] += part
    path = " | ".join(b if b.startswith("/") else "//" + b for b in map(str.strip, branches))
    return path if len(branches) == 1 else f"({path})"


def elements(entry: Path) -> list[Element]:
    """Those of a file of XSLT or Schematron, and of the files that it includes."""
    parser = etree.XMLParser(recover=True, load_dtd=True, resolve_entities=True)
    files, nodes = [entry.resolve()], []
    for path in files:
        tree = etree.parse(path, parser)
        hrefs = tree.xpath("//*[local-name() = 'include' or local-name() = 'import']/@href")
        included = ((path.parent / href).resolve() for href in hrefs)
        files += [p for p in dict.fromkeys(included) if p.is_file() and p not in files]
        nodes += tree.iter(etree.Element)
    return nodes


def code(project: Project) -> Iterator[Written]:
    for entry in (project["home"] / path for path in project["lint"]):
        if project["language"].startswith("XQuery"):
            text = entry.read_text("utf-8", "replace")
            scope = dict(XQUERY_PREFIX.findall(text))
            yield from (("//" + steps, scope, "") for steps in XQUERY_PATH.findall(text))
        else:
            yield from rules(elements(entry))


def rules(nodes: list[Element]) -> Iterator[Written]:
    """Each Schematron rule and template: where it applies, and where its tests hold or paths lead."""
    declared = {n.get("prefix"): n.get("uri") for n in nodes if n.tag.endswith("schematron}ns")}
    parameters = {n.get("name"): n.get("value") for n in nodes if n.tag.endswith("schematron}param")}

    def filled(text: str) -> str:
        return re.sub(r"\$([\w-]+)", lambda m: parameters.get(m[1], m[0]), text)

    for node in nodes:
        if node.tag.endswith("schematron}rule") and node.get("context"):
            context = anywhere(filled(node.get("context")))
            yield context, declared, ""
            for test in map(filled, node.xpath("*/@test")):
                yield from ((f"{context}[{it}]", declared, "") for it in (test, f"not({test})"))
        elif node.tag == XSL + "template" and node.get("match"):
            default = node.xpath("string(ancestor-or-self::*[@xpath-default-namespace][1]/@xpath-default-namespace)")
            context = anywhere(node.get("match")).replace("/", "/self::node()", node.get("match") == "/")
            yield context, node.nsmap, default
            for inner in node.iter(XSL + "*"):
                if next(inner.iterancestors(XSL + "for-each", XSL + "for-each-group"), None) is not None:
                    continue
                if inner.tag in (XSL + "apply-templates", XSL + "for-each") and inner.get("select"):
                    select = inner.get("select")
                    is_path = re.match(r"[\w@.*]", select) and "|" not in select
                    yield f"{context}/{select}" if is_path else f"{context}[{select}]", inner.nsmap, default
                elif inner.get("test"):
                    yield f"{context}[{inner.get('test')}]", inner.nsmap, default


def queries_of(
    project: Project, samples: list[Document], prefixes: Prefixes, options: argparse.Namespace
) -> list[Query]:
    rng = random.Random(f"{options.seed} {project['name']}")
    walks = Walks(rng, samples, prefixes)
    walked = [walks.query() for _ in range(options.count if samples else 0)]
    found = {prefixes.adopt(*expression) for expression in code(project)}
    own = sorted(text for text in found if text and len(text) <= 1000)
    return walked + [Query(text, "code") for text in rng.sample(own, min(options.count, len(own)))]


def compiled(expression: str, prefixes: Prefixes) -> Any:
    """`@*` stands for the attributes outside the xsi namespace (docs/guarantees.md)."""
    exact = re.sub(rf"({LITERAL})|(?:@|attribute::)\*", lambda m: m[1] or f"@*[namespace-uri() != '{XSI}']", expression)
    return etree.XPath(f"({exact})[true()]", namespaces=prefixes.bindings())


def places(nodes: list[Any]) -> list[Any]:
    """lxml gives attributes and text as strings, which would compare by value."""
    return [(n.getparent(), n.attrname, n.is_tail) if hasattr(n, "is_tail") else n for n in nodes]


def judge(
    query: Query, answer: Answer, documents: list[Document], project: Project, validator: Any, prefixes: Prefixes
) -> str | None:
    """The fault in one answer: its kind, and after a colon what shows it."""
    select = compiled(query.text, prefixes)
    selects = etree.XPath(f"boolean({select.path})", namespaces=prefixes.bindings())
    if answer["verdict"] == "invalid":
        return f"refused: {answer['reason']}"
    if answer["verdict"] == "unsatisfiable":
        shown = next((d for d in documents if selects(d)), None)
        return None if shown is None else f"false alarm: {shown.docinfo.URL}"
    if answer["verdict"] == "satisfiable":
        try:
            witness = etree.fromstring(answer["witness"].encode()).getroottree()
        except etree.XMLSyntaxError as error:
            return f"invalid witness: {error}"
        if not is_valid(witness, project, validator):
            return f"invalid witness: {next((e.message for e in validator.error_log), 'another root')}"
        if not selects(witness):
            return "idle witness: the query selects nothing in it"
        documents = [witness, *documents]
    if answer["rewritten"] is None:
        return None if answer["verdict"] == "unknown" else "no rewriting: though it is satisfiable"
    try:
        rewritten = compiled(answer["rewritten"], prefixes)
        same = all(places(select(d)) == places(rewritten(d)) for d in documents)
    except etree.XPathError as error:
        return f"wrong rewriting: {error} in {answer['rewritten']}"
    return None if same else f"wrong rewriting: {answer['rewritten']}"


def ask(texts: list[str], project: Project, prefixes: Prefixes) -> tuple[list[Answer], float]:
    """The answers, and the seconds of CPU time that they took."""
    flags = [
        project["home"] / word if before in ("--schema", "--catalog") else word
        for before, word in pairwise(["", *schema_flags(project)])
    ]
    bindings = product.repeat("--ns", [f"{prefix}={uri}" for prefix, uri in prefixes.bindings().items()])
    start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as scratch:
        answers = product.query(texts, [*flags, *bindings, "--xpath", "1.0", "--witness"], Path(scratch))
    return answers, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - start


def examine(project: Project, options: argparse.Namespace) -> list[Answer]:
    """One record for each query: the answer, with its `source`, `fault` and `seconds`."""
    validator, prefixes = validator_of(project), Prefixes()
    samples = samples_of(project, validator)
    queries = queries_of(project, samples, prefixes, options)
    if options.time:
        loading = min(ask(["/.."], project, prefixes)[1] for _ in range(3))
        alone = [ask([query.text], project, prefixes) for query in queries]
        answers = [{**answer, "seconds": max(seconds - loading, 0)} for (answer,), seconds in alone]
        times = [answer["seconds"] for answer in answers]
        cost = f"median {statistics.median(times):.3f} s, worst {max(times):.2f} s"
    else:
        answers, seconds = ask([query.text for query in queries], project, prefixes)
        cost = f"mean {seconds / len(queries):.3f} s"
    records = []
    for query, answer in zip(queries, answers, strict=True):
        fault = judge(query, answer, samples, project, validator, prefixes)
        records.append(
            {
                **answer,
                "project": project["name"],
                "source": query.source,
                "fault": fault,
                "namespaces": prefixes.bindings(),
            }
        )
        if fault or (options.list and answer["verdict"] == "unknown"):
            print(f"  {query.text}\n    {(fault or 'unknown: ' + answer['reason'])[:400]}")
    growth = [len(r["rewritten"]) / len(r["expression"]) for r in records if r["rewritten"]] or [1]
    print(
        f"{project['name']}: {len(samples)} samples; {cost}; rewritings {statistics.median(growth):.1f} "
        f"times as long, at worst {max(growth):.0f}; {figure(records)}",
        flush=True,
    )
    return records


def decided(records: list[Answer]) -> float:
    return 100 * sum(r["verdict"].endswith("satisfiable") for r in records) / max(len(records), 1)


def figure(records: list[Answer]) -> str:
    faults = Counter(r["fault"].partition(":")[0] for r in records if r["fault"])
    return f"decided {decided(records):.1f}% of {len(records)}; faults: {dict(faults) or 0}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", help="projects; all where none is named")
    parser.add_argument("--manifest", type=Path, default=product.CHECKS / "real-projects.json")
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=25, help="queries from the samples, and as many from the code")
    parser.add_argument("--decided", type=float, default=99, help="least percentage to pass")
    parser.add_argument("--list", action="store_true", help="print each undecided query too")
    parser.add_argument("--time", action="store_true", help="run each query alone, for median and worst (slow)")
    parser.add_argument("--keep", type=Path, help="a file for all answers, one JSON object a line")
    options = parser.parse_args()
    projects = load(options.manifest, options.corpus, options.names)

    records: list[Answer] = []
    for project in projects:
        if not project["home"].exists():
            sys.exit(f"{project['name']} is not unpacked")
        try:
            records += examine(project, options)
        except product.RunFailed as failure:
            print(f"{project['name']}: {failure}")
            records.append({"verdict": "none", "source": "none", "fault": f"failed run: {failure}"})
    if options.keep:
        options.keep.write_text("".join(json.dumps(record) + "\n" for record in records))
    for reason, count in Counter(r["reason"] for r in records if r["verdict"] == "unknown").most_common():
        print(f"{count} unknown: {reason}")
    for source in ("sample", "near miss", "code"):
        print(f"{source}: {figure([r for r in records if r['source'] == source])}")
    print(f"{figure(records)} ({options.decided:g}% and no fault to pass)")
    return int(any(r["fault"] for r in records) or decided(records) < options.decided)


if __name__ == "__main__":
    sys.exit(main())
