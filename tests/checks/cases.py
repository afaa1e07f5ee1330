#!/usr/bin/env python3
"""Runs xpathlint on small cases: each bad.* has one fault, each good.* has none, each run.sh must exit 0.

case.json has `kind`, `root` and the fault's `lines`. It may add `select` (rules to turn on, whose
infos then count), `output_schemas`, and `most_warnings` for a good file.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import product
from product import Json


def lint(source: Path, facts: Json) -> list[Json]:
    case, root, chosen = source.parent, facts["root"], facts.get("select", [])
    schema = source if source.suffix == ".xsd" else min(case.glob("schema.*"))
    flags = [
        "--schema",
        schema.name,
        "--root",
        "Q" + root if root.startswith("{") else root,
        *product.repeat("--extend-select", chosen),
        *product.repeat("--output-schema", facts.get("output_schemas", [])),
    ]
    report = product.check([source.name, *flags], case)
    return [d for d in report["diagnostics"] if d["severity"] != "info" or d["rule"] in chosen]


def shortfall(source: Path) -> str | None:
    facts = json.loads((source.parent / "case.json").read_text())
    try:
        found = lint(source, facts)
    except product.RunFailed as failure:
        return str(failure)
    if source.stem == "good":
        is_clean = len(found) <= facts.get("most_warnings", 0) and all(d["severity"] != "error" for d in found)
        return None if is_clean else f"false alarm: line {found[0]['line']}: {found[0]['message']}"
    on_fault = (d["line"] <= n <= d["end_line"] for d in found for n in facts["lines"])
    return None if any(on_fault) else f"missed: {facts['kind']}"


def failure_of(script: Path) -> str | None:
    """Runs it in a writable copy of its folder. Its second line says what must hold."""
    with tempfile.TemporaryDirectory() as scratch:
        for path in (p for p in script.parent.rglob("*") if p.is_file()):
            copy = Path(scratch, path.relative_to(script.parent))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
        settings = {**os.environ, "XPATHLINT": str(product.BINARY), "PROJECT": str(product.PROJECT)}
        done = subprocess.run(
            ["timeout", "120", "bash", Path(scratch, "run.sh")],
            cwd=scratch,
            env=settings,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
    return script.read_text().splitlines()[1].lstrip("# ") if done.returncode else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=product.PROJECT / "tests/cases")
    parser.add_argument("--only", default="xsl,xq,sch,xsd,sh", help="file endings")
    options = parser.parse_args()

    tally = {"bad": [0, 0], "good": [0, 0], "run": [0, 0]}
    for source in sorted(options.folder.resolve().rglob("*.*")):
        is_case = source.name == "run.sh" or (source.parent / "case.json").exists()
        if is_case and source.stem in tally and source.suffix[1:] in options.only.split(","):
            problem = failure_of(source) if source.stem == "run" else shortfall(source)
            tally[source.stem][0] += problem is None
            tally[source.stem][1] += 1
            if problem:
                print(f"{source.parent.name}/{source.name}: {problem}")
    (caught, faults), (clean, correct), (passed, scripts) = tally.values()
    print(
        f"caught {caught} of {faults} faults; left {clean} of {correct} correct files clean; "
        f"{passed} of {scripts} scripts pass"
    )
    return int(caught < faults or clean < correct or passed < scripts or not faults + correct + scripts)


if __name__ == "__main__":
    sys.exit(main())
