#!/usr/bin/env python3
"""Times the language server on DocBook XSL, in units of `xmllint --noout` over the same tree.

Each edit adds or repairs a misspelt name, and counts as done when the diagnostics show it.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import product
from product import Json
from real import CORPUS, load

BARS = {"edit": 0.5, "hover": 0.1, "completion": 0.1}


class Client:
    def __init__(self, home: Path) -> None:
        self.server = subprocess.Popen([product.BINARY, "lsp"], cwd=home, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.server.stdin and self.server.stdout
        self.input, self.output = self.server.stdin, self.server.stdout
        self.requests = 0

    def send(self, method: str, params: Json, **more: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.input.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.input.flush()

    def wait(self, wanted: Callable[[Json], bool]) -> Json:
        while header := self.output.readline():
            self.output.readline()
            message: Json = json.loads(self.output.read(int(header.split()[1])))
            if wanted(message):
                return message
        sys.exit("the server ended")

    def ask(self, method: str, params: Json) -> object:
        self.requests += 1
        self.send(method, params, id=self.requests)
        return self.wait(lambda m: m.get("id") == self.requests and "method" not in m).get("result")

    def diagnostics(self, uri: str) -> list[Json]:
        message = self.wait(
            lambda m: m.get("method") == "textDocument/publishDiagnostics" and m["params"]["uri"] == uri
        )
        return list(message["params"]["diagnostics"])


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    if not action():
        sys.exit("a wrong or empty answer")
    return time.perf_counter() - start


def measure(client: Client, path: Path) -> dict[str, list[float]]:
    text, document = path.read_text(), {"uri": path.as_uri()}
    line, source = next((n, s) for n, s in enumerate(text.split("\n")) if 'select="listitem' in s)
    column = source.index('select="listitem') + len('select="list')
    at = {"line": line, "character": column}
    client.ask("initialize", {"capabilities": {}})
    client.send("initialized", {})
    client.send("textDocument/didOpen", {"textDocument": {**document, "text": text, "version": 0, "languageId": "xsl"}})
    client.diagnostics(document["uri"])

    def edit(version: int) -> bool:
        slip = version % 2
        change = {"range": {"start": at, "end": {**at, "character": column + 1 - slip}}, "text": "t" * slip}
        client.send(
            "textDocument/didChange", {"textDocument": {**document, "version": version}, "contentChanges": [change]}
        )
        return any(d["range"]["start"]["line"] == line for d in client.diagnostics(document["uri"])) == bool(slip)

    place = {"textDocument": document, "position": at}
    return {
        "edit": [timed(partial(edit, version)) for version in range(1, 11)],
        **{
            kind: [timed(partial(client.ask, "textDocument/" + kind, place)) for _ in range(5)]
            for kind in ("hover", "completion")
        },
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    (project,) = load(product.CHECKS / "real-projects.json", parser.parse_args().corpus, ["docbook-xsl"])
    home = project["home"]
    tree = (home / project["lint"][0]).parent.parent
    parse = ["xmllint", "--nonet", "--noent", "--noout", *tree.rglob("*.xsl")]
    unit = statistics.median(timed(lambda: subprocess.run(parse, capture_output=True)) for _ in range(5))
    settings = home / "xpathlint.toml"
    settings.write_text(f"schemas = {json.dumps(project['schemas'])}\nroots = {json.dumps(project['roots'])}\n")
    client = Client(home)
    try:
        ratios = {
            kind: statistics.median(times) / unit for kind, times in measure(client, tree / "html/lists.xsl").items()
        }
    finally:
        settings.unlink()
        client.server.kill()
    print(
        "; ".join(f"{kind} {ratios[kind]:.2f} ({bar} to pass)" for kind, bar in BARS.items())
        + f" times xmllint's {unit * 1000:.0f} ms"
    )
    return int(any(ratios[kind] > bar for kind, bar in BARS.items()))


if __name__ == "__main__":
    sys.exit(main())
