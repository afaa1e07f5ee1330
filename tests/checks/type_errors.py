#!/usr/bin/env python3
"""Holds the rule `type-error` against Saxon-HE, on random well-typed and ill-typed XPath 3.1.

Each expression applies one operation to operands that have run and given a value, so no fault hides in
a part that never runs. An error on an expression that ran is a false alarm. The share of the failures
that are reported measures recall; some depend on values that only a run shows. Half of them is the least.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from saxonche import PySaxonApiError, PySaxonProcessor

import product

DOCUMENT = '<r n="2" d="2024-01-31" s="x"><a>1</a><a>2.5</a></r>'

SEEDS = """1 ; 2.5 ; 1e0 ; '1' ; 'x' ; true() ; /r ; /r/@n ; /r/@d ; /r/@s ; /r/a ; xs:float(1) ; xs:anyURI('u')
; xs:date('2024-01-31') ; xs:time('10:00:00') ; xs:dateTime('2024-01-31T10:00:00') ; xs:gYear('2024')
; xs:dayTimeDuration('P1D') ; xs:yearMonthDuration('P1M') ; xs:duration('P1M') ; xs:QName('q')
; xs:hexBinary('0F') ; xs:untypedAtomic('1') ; [1] ; map{'k':1} ; abs#1"""

OPERATORS = "+ - * div idiv mod = != < eq ne lt ge || | is , to"
FUNCTIONS = """abs round string number name data not count sum avg min max upper-case string-length reverse head
distinct-values year-from-date days-from-duration local-name-from-QName root string-join"""
TYPES = """xs:string xs:integer xs:decimal xs:double xs:float xs:boolean xs:date xs:dateTime xs:time xs:gYear
xs:duration xs:dayTimeDuration xs:anyURI xs:untypedAtomic xs:hexBinary"""
FORMS = """(A)/@n ; (A)[B] ; (A)!name() ; (A)?1 ; -(A) ; contains(A, B) ; substring(A, B) ; concat(A, B)
; if (A) then 1 else 0 ; for $x in (A) return $x + (B) ; let $x := (A) return $x = (B) ; map{A: B} ; (A)(1)"""


def expression(rng: random.Random, operands: list[str]) -> str:
    a, b = (f"({rng.choice(operands)})" for _ in range(2))
    of_type = rng.choice([*TYPES.split(), "node()", "element()", "map(*)"]) + rng.choice(["", "*"])
    return rng.choice(
        [
            *[f"{a} {rng.choice(OPERATORS.split())} {b}"] * 3,
            *[f"{rng.choice(FUNCTIONS.split())}({a})"] * 2,
            f"{a} cast as {rng.choice(TYPES.split())}",
            f"function($x as item()*) as {of_type} {{ $x }}({a})",
            f"function() as {of_type} {{ {a.replace('/r', '$r')} }}()",
            "".join({"A": a, "B": b}.get(c, c) for c in rng.choice(FORMS.split(";")).strip()),
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--expressions", type=int, default=4000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, operands = random.Random(options.seed), [seed.strip() for seed in SEEDS.split(";")]
    # Each query with the text of its error, if it has one.
    runs: dict[str, str | None] = {}
    with PySaxonProcessor(license=False) as saxon:
        xpath = saxon.new_xpath_processor()
        xpath.declare_namespace("xs", "http://www.w3.org/2001/XMLSchema")
        xpath.set_context(xdm_item=saxon.parse_xml(xml_text=DOCUMENT))
        while len(runs) < options.expressions:
            text = expression(rng, operands)
            query = f"let $r := /r return ({text})"
            try:
                value = xpath.evaluate(query)
                runs[query] = None
                if value is not None and value.size in range(1, 5) and len(text) < 70:
                    operands.append(text)
            except PySaxonApiError as error:
                runs[query] = str(error)

    with tempfile.TemporaryDirectory() as folder:
        for number, query in enumerate(runs):
            Path(folder, f"{number}.xq").write_text(query)
        report = product.check([".", "--select", "type-error"], Path(folder))
    found = {int(Path(d["path"]).stem): d["message"] for d in report["diagnostics"]}
    alarms = [(query, found[n]) for n, (query, error) in enumerate(runs.items()) if error is None and n in found]
    for query, message in alarms:
        print(f"{query} ran, but: {message}")
    failed = [n for n, error in enumerate(runs.values()) if error is not None]
    ran, caught = len(runs) - len(failed), sum(n in found for n in failed)
    print(f"{len(alarms)} false errors on {ran} expressions that ran; reported {caught} of {len(failed)} that failed")
    return int(bool(alarms) or caught * 2 < len(failed))


if __name__ == "__main__":
    sys.exit(main())
