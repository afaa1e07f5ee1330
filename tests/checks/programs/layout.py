"""Puts random scenes, and what they declare, into the files of a program.

A program is several small scenes that share little. Where many values join, an analysis knows too little to be wrong.
"""

import random
from collections import defaultdict
from dataclasses import dataclass

from programs.grammar import Expander
from programs.probes import PREFIXES, Files

SCENES = 10
NAMESPACES = {prefix: uri for uri, prefix in PREFIXES.items()} | {
    "map": "http://www.w3.org/2005/xpath-functions/map",
    "array": "http://www.w3.org/2005/xpath-functions/array",
    "xs": "http://www.w3.org/2001/XMLSchema",
}
XSLT_NAMESPACES = NAMESPACES | {"xsl": "http://www.w3.org/1999/XSL/Transform", "f": "urn:f", "alias": "urn:alias"}
ALIAS = '<xsl:namespace-alias stylesheet-prefix="alias" result-prefix="n"/>'
QUERY_BODY = "(: body :)"


@dataclass
class Program:
    files: Files
    entries: list[str]
    has_flag: bool = False  # the static parameter $flag


def stylesheet(declarations: list[str]) -> str:
    bindings = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in XSLT_NAMESPACES.items())
    head = f'<xsl:stylesheet version="3.0" {bindings} exclude-result-prefixes="#all">'
    return "\n".join([head, *declarations, "</xsl:stylesheet>\n"])


def xslt(rng: random.Random, elements: list[str]) -> Program:
    is_modular, has_flag = rng.random() < 0.6, rng.random() < 0.3
    entries = ["main.xsl", "other.xsl"] if is_modular and rng.random() < 0.35 else ["main.xsl"]
    expander = Expander(rng, "xslt", elements, has_flag)
    modules: dict[str, list[str]] = defaultdict(list)

    # An override must outrank what it replaces, and every entry must see each name.
    places = {"named": ["main.xsl"], "rule": ["main.xsl"], "override": []}
    if is_modular:
        libraries = ["low.xsl", "high.xsl", "part.xsl"]
        places = {"named": libraries, "rule": libraries + entries, "override": entries}
    if has_flag:
        places["rule"] = [*places["rule"], "optional.xsl"]

    if len(entries) == 1:
        scenes = {"main.xsl": [expander.text("scene") for _ in range(SCENES)]}
    else:
        for n in range(SCENES):
            shared = f'<xsl:template name="scene{n}">\n{expander.text("body")}\n</xsl:template>'
            modules[rng.choice(places["named"])].append(shared)
        call = '<xsl:for-each select="{}"><xsl:call-template name="scene{}"/></xsl:for-each>'
        scenes = {entry: [call.format(expander.text("anchor"), n) for n in range(SCENES)] for entry in entries}
    for entry in entries:
        scenes[entry].append(expander.text("extra"))
        modules[entry].append("\n".join(['<xsl:template match="/">', *scenes[entry], "</xsl:template>"]))
    for declaration in expander.declarations:
        if declaration.home and declaration.place != "override":
            modules[declaration.home].append(declaration.text)
        elif not declaration.home and places[declaration.place]:
            modules[rng.choice(places[declaration.place])].append(declaration.text)

    def link(module: str, instruction: str, target: str, condition: str = "") -> None:
        modules[module].insert(0, f'<xsl:{instruction} href="{target}"{condition}/>')
        modules.setdefault(target, [])

    if has_flag:
        link("main.xsl", rng.choice(["include", "import"]), "optional.xsl", f' use-when="{expander.text("switch")}"')
    if is_modular:
        link(rng.choice(["low.xsl", "high.xsl"]), rng.choice(["include", "import"]), "part.xsl")
        importers = rng.choice([entries, ["high.xsl"]])
        for entry in entries:
            link(entry, "import", "high.xsl")
        for importer in importers:
            link(importer, "import", "low.xsl")
    for name, declarations in modules.items():
        if name in entries or name.startswith("stage"):
            declarations.append(ALIAS)
        if name in entries and has_flag:
            declarations.insert(0, '<xsl:param name="flag" static="yes" select="false()"/>')
    return Program({name: stylesheet(declarations) for name, declarations in modules.items()}, entries, has_flag)


def xquery(rng: random.Random, elements: list[str]) -> Program:
    expander = Expander(rng, "xquery", elements, has_flag=False)
    body = ",\n".join(expander.text("scene") for _ in range(SCENES))
    prolog = [f"declare namespace {prefix} = '{uri}';" for prefix, uri in NAMESPACES.items()]
    files, own = {}, [d.text for d in expander.declarations if not d.home]
    if library := [d.text for d in expander.declarations if d.home]:
        files["library.xqm"] = "\n".join(["module namespace lib = 'urn:lib';", *prolog, *library, ""])
        prolog.append("import module namespace lib = 'urn:lib' at 'library.xqm';")
    files["main.xq"] = "\n".join(["xquery version '3.1';", *prolog, *own, QUERY_BODY, body, ""])
    return Program(files, ["main.xq"])


LANGUAGES = {"xslt": xslt, "xquery": xquery}
