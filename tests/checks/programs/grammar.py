"""Expands the grammars in this folder to the text of a program.

In a grammar, `[symbol]` opens a list of productions, one a line; indented lines continue a production, and
`3* ` before one triples its chance. `[symbol or simpler]` names what replaces a symbol that nests deeply. A line
`--- PLACE` starts a declaration, which layout.py puts into a module. Between backticks stand:

symbol          one of its productions
symbol:1        the same text each time in this production
symbol . $v     with the focus as its subject, and $v in scope; $x and $y are single nodes, and become the subject
symbol =EXPR    with EXPR as the latest value
symbol #        with this production as the owner, whose number names a mode or function
it              the subject: one node
latest, start   the latest value; and mostly that, else any nodes in scope
#, owner        the number of this production, and of the owner
element         a name that the documents have
prefix          that of the functions in this XQuery module
nothing         the empty text
print           the label of this production's probe
step-hole, item-hole, number-hole, site, loose-site     the place of that probe (see probes.py)
"""

import random
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count
from pathlib import Path

from programs import probes

# The chance that a symbol gives way to the simpler one, by how often it already encloses itself.
GIVES_WAY = [0.1, 0.6, 0.9, 1.0]
# The places that are a program or library apart, and so hold all that they declare.
APART = {"stage": "stage{}.xsl", "library": "library.xqm"}


@dataclass
class Grammar:
    productions: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    simpler: dict[str, str] = field(default_factory=dict)


@cache
def read(language: str) -> Grammar:
    grammar, symbol = Grammar(), ""
    text = "".join(Path(__file__).with_name(f"{name}.txt").read_text() for name in ("xpath", language))
    for entry in re.findall(r"(?m)^[^#\s].*(?:\n .*)*", text):
        if header := re.fullmatch(r"\[([\w-]+)(?: or ([\w-]+))?]", entry):
            symbol = header[1]
            if header[2]:
                grammar.simpler[symbol] = header[2]
        else:
            weight = re.match(r"(\d+)\* ", entry)
            production = entry[weight.end() if weight else 0 :].replace("\n  ", "\n")
            grammar.productions[symbol] += [production] * (int(weight[1]) if weight else 1)
    return grammar


@dataclass(frozen=True)
class Scope:
    subject: str = "."
    latest: str = "."
    variables: tuple[str, ...] = ()
    enclosing: tuple[str, ...] = ()  # the symbols being expanded
    owner: int = 0
    probe: int = 0
    home: str = ""  # the file, inside a place that is apart

    def given(self, argument: str, number: int) -> "Scope":
        if argument == "#":
            return replace(self, owner=number)
        if argument.startswith("="):
            return replace(self, latest=argument[1:])
        subject = argument if argument in (".", "$x", "$y") else self.subject
        variables = self.variables if argument == "." else (*self.variables, argument)
        return replace(self, subject=subject, latest=argument, variables=variables)


@dataclass
class Declaration:
    place: str
    home: str
    text: str


class Expander:
    def __init__(self, rng: random.Random, language: str, elements: list[str], has_flag: bool) -> None:
        self.rng, self.grammar, self.elements, self.has_flag = rng, read(language), elements, has_flag
        self.numbers = count(1)
        self.declarations: list[Declaration] = []

    def text(self, symbol: str) -> str:
        return self.expand(symbol, Scope())

    def expand(self, symbol: str, scope: Scope) -> str:
        rng = self.rng
        match symbol:
            case "nothing":
                return ""
            case "it":
                return scope.subject
            case "latest":
                return scope.latest
            case "start":
                return scope.latest if rng.random() < 0.75 else rng.choice([scope.subject, *scope.variables])
            case "owner":
                return str(scope.owner)
            case "prefix":
                return "lib" if scope.home else "local"
            case "element":
                return rng.choice(self.elements)
            case _ if symbol in probes.MARKS:
                return probes.mark(symbol, scope.probe)
        if symbol in self.grammar.simpler and rng.random() < GIVES_WAY[scope.enclosing.count(symbol)]:
            return self.expand(self.grammar.simpler[symbol], scope)
        choices = self.grammar.productions[symbol]
        if scope.home or not self.has_flag:
            choices = [production for production in choices if "$flag" not in production]
        return self.produce(rng.choice(choices), replace(scope, enclosing=(*scope.enclosing, symbol)))

    def produce(self, production: str, scope: Scope) -> str:
        number = next(self.numbers)
        remembered = {"#": str(number)}
        if "`print`" in production:
            scope = replace(scope, probe=number)

        def fill(text: str, outer: Scope) -> str:
            def reference(found: re.Match[str]) -> str:
                name, *arguments = found[1].split()
                if name in remembered:
                    return remembered[name]
                inner = outer
                for argument in arguments:
                    inner = inner.given(argument, number)
                result = self.expand(name.partition(":")[0], inner)
                return remembered.setdefault(name, result) if ":" in name else result

            # `./a` is written `a`, as people do.
            return re.sub(r"(?<![./])\./(?=[a-z@*\n])", "", re.sub(r"`(.+?)`", reference, text))

        inline, *rest = re.split(r"(?:^|\n)--- (\w+)\n", production)
        for place, text in zip(rest[::2], rest[1::2], strict=True):
            home = APART[place].format(number) if place in APART else scope.home
            top = replace(scope, subject=".", latest=".", variables=(), home=home)
            self.declarations.append(Declaration(place, home, fill(text, top)))
        return fill(inline, scope)
