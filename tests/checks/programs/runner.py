"""Runs programs on Saxon-HE, and collects what they print."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from saxonche import PySaxonApiError, PySaxonProcessor, PyXdmValue

from programs.layout import QUERY_BODY, Program
from programs.probes import Files

FAILED = "failed: "


class InvalidProgram(Exception):
    """Saxon does not compile it: a fault of the grammar."""


@contextmanager
def standard_error(lines: list[str]) -> Iterator[None]:
    """Saxon writes messages and traces to the descriptor itself. There they outlast a run that fails."""
    sys.stderr.flush()
    with tempfile.TemporaryFile() as log:
        saved = os.dup(2)
        os.dup2(log.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            log.seek(0)
            lines += log.read().decode(errors="replace").splitlines()


def save(files: Files, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


class Saxon:
    def __init__(self) -> None:
        self.processor = PySaxonProcessor(license=False)
        # The optimizer could move a probe out of the branch that guards it.
        for feature, value in {"allowedProtocols": "file", "optimizationLevel": "0"}.items():
            self.processor.set_configuration_property("http://saxon.sf.net/feature/" + feature, value)
        self.documents: list[PyXdmValue] = []

    def load(self, texts: list[str]) -> set[str]:
        """Makes these the input of later runs, and returns the ids of their document nodes."""
        self.documents = [self.processor.parse_xml(xml_text=text) for text in texts]
        xpath, ids = self.processor.new_xpath_processor(), set()
        for document in self.documents:
            xpath.set_context(xdm_item=document)
            ids.add(xpath.evaluate_single("generate-id()").string_value)
        return ids

    def run(self, program: Program, folder: Path) -> list[str]:
        """What all entries print on all documents. A run that an error ends adds a line that starts with FAILED."""
        lines: list[str] = []
        try:
            with standard_error(lines):
                for entry in program.entries:
                    if entry.endswith(".xq"):
                        self.query(folder / entry)
                    else:
                        for flag in [False, True] if program.has_flag else [False]:
                            lines += self.transform(folder / entry, flag)
        except PySaxonApiError as error:
            raise InvalidProgram(" ".join(str(error).split())[:600]) from None
        return lines

    def transform(self, entry: Path, flag: bool) -> list[str]:
        compiler, failures = self.processor.new_xslt30_processor(), []
        compiler.set_parameter("flag", self.processor.make_boolean_value(flag))
        executable = compiler.compile_stylesheet(stylesheet_file=str(entry))
        executable.set_result_as_raw_value(True)
        for document in self.documents:
            executable.set_global_context_item(xdm_item=document)
            try:
                executable.apply_templates_returning_value(xdm_value=document)
            except PySaxonApiError as error:
                failures.append(FAILED + " ".join(str(error).split()))
        return failures

    def query(self, entry: Path) -> None:
        """saxonche compiles a query anew for each run, so one run takes the body through all documents."""
        prolog, body = entry.read_text().split(QUERY_BODY)
        failure = f"trace((), '{FAILED}' || $err:description || ' on line ' || $err:line-number)"
        documents = PyXdmValue(self.processor)
        for document in self.documents:
            documents.add_xdm_item(document)
        query = self.processor.new_xquery_processor()
        query.set_query_base_uri(entry.as_uri())
        query.set_parameter("documents", documents)
        query.set_query_content(
            f"{prolog}declare variable $documents external; "
            f"count($documents ! (try {{ count(({body})) }} catch * {{ {failure} }}))"
        )
        query.run_query_to_string()
