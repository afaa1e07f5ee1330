#!/usr/bin/env python3
"""Runs xpathlint on the public projects of a manifest (real-projects.json unless one is named).

repos   lists the GitHub repositories that `unpack` reads
unpack  lays the projects' files out under the corpus folder, outside every repository
lint    counts findings, and looks for the paths known to be dead
typos   plants one slip at a time (spelling, case, a lost @ or prefix), and counts how many are reported
first   runs `init` and `check` with no help, as a newcomer does (manifest first-run.json)
output  looks for constructors known to write invalid output (manifest output-projects.json)
speed   times the whole DocBook XSL tree beside `xmllint --noout`
"""

import argparse
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

import product
from product import Json

Project = Json  # an entry of a manifest, with its folder as `home`

CORPUS = Path(tempfile.gettempdir()) / "xpathlint-corpus"
XML_COMMENT = re.compile(r"<!--.*?-->", re.S)
XQUERY_COMMENT = re.compile(r"\(:.*?:\)|\"[^\"\n]*\"|'[^'\n]*'", re.S)
LITERAL = re.compile(r"'[^']*'|&quot;.*?&quot;|&[\w.#-]+;|\(:.*?:\)", re.S)
XPATH_ATTRIBUTE = re.compile(r'\s(?:select|test|match|context)="([^"]*)"')
NAME_TEST = re.compile(r"(?:(?<=::)|(?<![\w.$:?-]))(?:[\w-]+:)?([A-Za-z][\w-]*)(?![\w.:-]|\s*[({])")
XQUERY_STEP = re.compile(r"(?<!<)/\w+:([A-Za-z][\w-]*)(?![\w.:-]|\s*\()")
INCLUDE = re.compile(r'<(?:\w+:)?(?:include|import)\s[^>]*href="([^"]+)"')
# The rules about reading and about dead paths. Ceilings on noise count these alone.
PATH_RULES = {
    "malformed-xml",
    "syntax-error",
    "missing-module",
    "undeclared-prefix",
    "undefined-variable",
    "unknown-function",
    "unknown-template",
    "unknown-key",
    "impossible-step",
    "unknown-name",
    "impossible-value",
    "impossible-position",
    "conflicting-constraints",
    "constant-condition",
    "shadowed-rule",
    "unreachable-template",
}
KEYWORDS = {"else", "then", "return", "some", "every", "except", "union", "instance", "cast"}


def load(manifest: Path, corpus: Path, names: list[str]) -> list[Project]:
    """The named projects, or all where none is named."""
    listed = json.loads(manifest.read_text())
    if unknown := set(names) - {p["name"] for p in listed}:
        sys.exit(f"no such project: {', '.join(sorted(unknown))}")
    return [{**p, "home": corpus.resolve() / p["name"]} for p in listed if not names or p["name"] in names]


def export(git_dir: str, commit: str, target: Path) -> None:
    """Writes a commit's files; one that the clone lacks is passed over."""
    nested = Path(git_dir, ".git")
    git: list[str | Path] = ["git", "--git-dir", nested if nested.is_dir() else git_dir]
    listing = subprocess.check_output([*git, "ls-tree", "-rz", commit]).split(b"\0")[:-1]
    with subprocess.Popen(
        [*git, "cat-file", "--batch"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "GIT_NO_LAZY_FETCH": "1"},
    ) as reader:
        assert reader.stdin and reader.stdout
        for entry in listing:
            facts, name = entry.split(b"\t", 1)
            mode, _, blob = facts.split()
            if not mode.startswith(b"100") or b".." in name.split(b"/"):
                continue
            reader.stdin.write(blob + b"\n")
            reader.stdin.flush()
            header = reader.stdout.readline().split()
            if header[1] != b"missing":
                path = target / os.fsdecode(name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(reader.stdout.read(int(header[2]) + 1)[:-1])


def unpack(projects: list[Project], options: argparse.Namespace) -> bool:
    for project in projects:
        for source in project["sources"]:
            target = project["home"] / source["dir"]
            target.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as stage:
                whole = Path(stage) if "only" in source else target
                if "repo" in source:
                    owner, name = source["repo"].split("/")
                    export(options.clones.format(owner=owner, name=name), source["commit"], whole)
                elif "debian" in source:
                    package = f"{source['debian']}={source['version']}"
                    subprocess.run(["apt-get", "-qq", "download", package], cwd=scratch, check=True)
                    subprocess.run(["dpkg-deb", "-x", next(Path(scratch).iterdir()), whole], check=True)
                else:
                    package = f"{source['pypi']}=={source['version']}"
                    subprocess.run(
                        [
                            sys.executable,
                            "-m",
                            "pip",
                            "-q",
                            "download",
                            "--no-deps",
                            "--only-binary=:all:",
                            "-d",
                            scratch,
                            package,
                        ],
                        check=True,
                    )
                    zipfile.ZipFile(next(Path(scratch).iterdir())).extractall(whole)
                for path in (p for pattern in source.get("only", []) for p in whole.glob(pattern)):
                    (target / path.relative_to(whole)).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(path, target / path.relative_to(whole))
        entries = "".join(f'<uri name="{uri}" uri="{path}"/>' for uri, path in project.get("catalog", {}).items())
        (project["home"] / "catalog.xml").write_text(
            f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>'
        )
        print(project["home"])
    return True


def schema_flags(project: Project) -> list[str]:
    roots = ["Q" + r if r.startswith("{") else r for r in project["roots"]]
    catalog = ["--catalog", "catalog.xml"] if "catalog" in project else []
    return [*product.repeat("--schema", project["schemas"]), *product.repeat("--root", roots), *catalog]


def check(project: Project, *flags: str) -> Json:
    if not project["home"].exists():
        sys.exit(f"{project['name']} is not unpacked")
    return product.check([*project["lint"], *schema_flags(project), *flags], project["home"])


def covers(found: list[Json], home: Path, path: Path, line: int) -> bool:
    return any(d["line"] <= line <= d["end_line"] and (home / d["path"]).resolve() == path.resolve() for d in found)


def lint(projects: list[Project], options: argparse.Namespace) -> bool:
    caught = known = troubled = 0
    for project in projects:
        known += len(project["dead"])
        try:
            report = check(project)
        except product.RunFailed as failure:
            print(f"{project['name']}: {failure}")
            troubled += 1
            continue
        found, summary = product.findings(report), report["summary"]
        if options.list:
            for d in found:
                print(f"  {d['path']}:{d['line']}: {d['severity']} {d['rule']}: {d['message']}")
        rules = Counter(d["rule"] for d in found)
        print(f"{project['name']}: checked {summary['steps_checked']} of {summary['steps']} steps; {dict(rules)}")
        troubled += bool(
            rules["syntax-error"] > project.get("syntax_errors", 0)
            or rules["malformed-xml"]
            or sum(rules[rule] for rule in PATH_RULES) > project.get("most_findings", len(found))
        )
        for place in project["dead"]:
            path, line = place.rsplit(":", 1)
            if covers(found, project["home"], project["home"] / path, int(line)):
                caught += 1
            else:
                print(f"  missed {place}")
    print(f"found {caught} of {known} known dead paths (90% to pass); {troubled} projects unread or noisy")
    return not troubled and caught >= 0.9 * known


def reported(found: list[Json], home: Path, places: list[str]) -> list[str]:
    """Those of the `path:line` places that a finding, or a place related to one, covers."""
    spots = [spot for d in found for spot in (d, *d["related"])]
    return [p for p in places if covers(spots, home, home / p.rsplit(":", 1)[0], int(p.rsplit(":", 1)[1]))]


def first_run(project: Project) -> Json:
    home = project["home"]
    subprocess.run(["git", "init", "-q"], cwd=home, check=True)
    try:
        product.run(["init"], home)
        return product.check([], home)
    finally:
        (home / "xpathlint.toml").unlink(missing_ok=True)


def first(projects: list[Project], options: argparse.Namespace) -> bool:
    kept = 0
    for project in projects:
        try:
            report = first_run(project)
        except product.RunFailed as failure:
            print(f"{project['name']}: {failure}")
            continue
        found = [d for d in product.findings(report) if d["rule"] in PATH_RULES]
        share = report["summary"]["steps_checked"] / max(report["summary"]["steps"], 1)
        caught = reported(found, project["home"], project["dead"])
        keep = (
            share >= project["least_checked"]
            and len(found) <= project["most_findings"]
            and 2 * len(caught) >= len(project["dead"])
        )
        kept += keep
        for d in found if options.list else ():
            print(f"  {d['path']}:{d['line']}: {d['severity']} {d['rule']}: {d['message']}")
        print(
            f"{project['name']}: {'keep' if keep else 'NO'}; checked {share:.0%} ({project['least_checked']:.0%} to "
            f"pass); {len(found)} findings (at most {project['most_findings']}); "
            f"{len(caught)} of {len(project['dead'])} known faults (half to pass)"
        )
    print(f"{kept} of {len(projects)} first runs are worth keeping (all to pass)")
    return kept == len(projects)


def output(projects: list[Project], options: argparse.Namespace) -> bool:
    tally = Counter[str]()
    for project in projects:
        flags = [
            *product.repeat("--output-schema", project["output_schemas"]),
            *product.repeat("--output-root", ["Q" + root for root in project["output_roots"]]),
        ]
        tally.update(named=len(project["dead_by_name"]), known=len(project["dead"]))
        try:
            found = [d for d in product.findings(check(project, *flags)) if d["rule"] == "invalid-output"]
        except product.RunFailed as failure:
            print(f"{project['name']}: {failure}")
            continue
        caught = reported(found, project["home"], project["dead"])
        alarms = reported([{**d, "related": []} for d in found], project["home"], project["not_output"])
        tally.update(
            named_caught=len(set(caught) & set(project["dead_by_name"])), caught=len(caught), alarms=len(alarms)
        )
        for d in found if options.list else ():
            print(f"  {d['path']}:{d['line']}: {d['severity']}: {d['message']}")
        print(
            f"{project['name']}: {len(found)} findings; missed {sorted(set(project['dead']) - set(caught))}; "
            f"false alarms {alarms}"
        )
    print(
        f"found {tally['named_caught']} of {tally['named']} misplaced names (90% to pass) and {tally['caught']} of "
        f"{tally['known']} faults in all; {tally['alarms']} findings on what is no output (0 to pass)"
    )
    return tally["named_caught"] >= 0.9 * tally["named"] > 0 and not tally["alarms"]


def read(path: Path) -> str:
    return path.read_bytes().decode("latin-1")


def blank(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda m: " " * len(m[0]), text)


def name_tests(project: Project) -> list[tuple[Path, int, str]]:
    """The places where the code tests for a name that valid samples use."""
    samples = " ".join(read(project["home"] / s) for s in project["samples"])
    real = set(re.findall(r"<(?:[\w-]+:)?([\w-]{4,})", samples) + re.findall(r"\s([\w-]{4,})=\"", samples))
    files, places = [project["home"] / p for p in project["lint"]], []
    for path in files:
        if project["language"].startswith("XQuery"):
            spots = [(m.start(1), m[1]) for m in XQUERY_STEP.finditer(blank(XQUERY_COMMENT, read(path)))]
        else:
            text = blank(XML_COMMENT, read(path))
            included = ((path.parent / href).resolve() for href in INCLUDE.findall(text))
            files += [p for p in dict.fromkeys(included) if p.is_file() and p not in files]
            spots = [
                (a.start(1) + m.start(1), m[1])
                for a in XPATH_ATTRIBUTE.finditer(text)
                for m in NAME_TEST.finditer(blank(LITERAL, a[1]))
            ]
        places += [(path, at, name) for at, name in spots if name in real - KEYWORDS]
    return places


def slips(text: str, at: int, name: str, rng: random.Random) -> dict[str, str]:
    """The file's text after each kind of slip that a person can make in the name at `at`."""
    i = rng.choice([i for i, letter in enumerate(name) if letter.isalpha()])
    j = rng.randrange(len(name) - 1)
    other = rng.choice([c for c in "abcdefghiklmnoprstuvw" if c != name[i].lower()])
    spellings = {
        "swap": name[:j] + name[j + 1] + name[j] + name[j + 2 :],
        "drop": name[:i] + name[i + 1 :],
        "double": name[:i] + name[i] + name[i:],
        "other letter": name[:i] + other + name[i + 1 :],
        "case": name[:i] + name[i].swapcase() + name[i + 1 :],
    }
    texts = {
        kind: text[:at] + word + text[at + len(name) :]
        for kind, word in spellings.items()
        if word[0].isalpha() and not re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", text)
    }
    if text[at - 1] == "@":
        texts["no @"] = text[: at - 1] + text[at:]
    elif prefix := re.search(r"(?<![\w@-])[\w-]+:$", text[max(0, at - 40) : at]):
        texts["no prefix"] = text[: at - len(prefix[0])] + text[at:]
    return texts


def typos(projects: list[Project], options: argparse.Namespace) -> bool:
    tried, caught = Counter[str](), Counter[str]()
    for project in projects:
        home, rng = project["home"], random.Random(options.seed)
        before, places, tally = product.findings(check(project)), name_tests(project), Counter[bool]()
        for path, at, name in rng.sample(places, min(options.count, len(places))):
            text = read(path)
            line = text.count("\n", 0, at) + 1
            if covers(before, home, path, line):
                continue
            kind, changed = rng.choice(sorted(slips(text, at, name, rng).items()))
            try:
                path.write_bytes(changed.encode("latin-1"))
                seen = covers(product.findings(check(project)), home, path, line)
            finally:
                path.write_bytes(text.encode("latin-1"))
            tally[seen] += 1
            tried[kind] += 1
            caught[kind] += seen
            if not seen and options.list:
                print(f"  missed {kind} in {name} at {path.relative_to(home)}:{line}")
        print(f"{project['name']}: {tally[True]} of {tally.total()}")
    print(", ".join(f"{kind} {caught[kind]}/{tried[kind]}" for kind in sorted(tried)))
    print(f"reported {caught.total()} of {tried.total()} planted slips (97% to pass)")
    return caught.total() >= 0.97 * tried.total() > 0


def speed(projects: list[Project], options: argparse.Namespace) -> bool:
    project = next(p for p in projects if p["name"] == "docbook-xsl")
    home = project["home"]
    tree = (home / project["lint"][0]).parent.parent
    files = sorted(tree.rglob("*.xsl"))
    if not files:
        sys.exit("docbook-xsl is not unpacked")
    ratios = []
    for _ in range(5):
        start = time.perf_counter()
        report = product.run(["check", "--format", "json", tree, *schema_flags(project)], home)
        middle = time.perf_counter()
        subprocess.run(["xmllint", "--nonet", "--noent", "--noout", *files], capture_output=True)
        ratios.append((middle - start) / (time.perf_counter() - middle))
    ratio, summary = statistics.median(ratios), json.loads(report)["summary"]
    print(f"{ratio:.1f} times xmllint's time (2.5 to pass) on {len(files)} stylesheets; {summary}")
    return ratio <= 2.5 and summary["files"] >= len(files)


def repos(projects: list[Project], options: argparse.Namespace) -> bool:
    print("\n".join(sorted({s["repo"] for p in projects for s in p["sources"] if "repo" in s})))
    return True


def main() -> int:
    actions = {action.__name__: action for action in (repos, unpack, lint, typos, first, output, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=actions)
    parser.add_argument("names", nargs="*", help="projects; all where none is named")
    parser.add_argument("--manifest", type=Path)
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    parser.add_argument("--clones", default="{name}/.git", help="git directories, with {owner} and {name}")
    parser.add_argument("--list", action="store_true", help="print each finding or miss")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=20, help="typos for each project")
    options = parser.parse_args()
    usual = {"first": "first-run.json", "output": "output-projects.json"}.get(options.action, "real-projects.json")
    options.manifest = options.manifest or product.CHECKS / usual
    projects = load(options.manifest, options.corpus, options.names)
    return int(not actions[options.action](projects, options))


if __name__ == "__main__":
    sys.exit(main())
