"""Runs test.xml under BenchExec and checks the results. The argument is the tool's directory."""

import contextlib
import csv
import hashlib
import os
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TOOL = Path(sys.argv[1])
LONGEST_RUN_SECONDS = 300


def benchexec(folder: Path, *arguments: str | Path) -> None:
    """Runs BenchExec, and leaves none of its processes behind.

    On a busy machine the worker that hosts the tool-info module can outlive BenchExec. It would
    keep a pipe open for ever, so the output goes to a file.
    """
    command = [ROOT / "scripts" / "benchexec", *arguments]
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=output, start_new_session=True
        )
        try:
            status = process.wait(LONGEST_RUN_SECONDS)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        if status != 0:
            output.seek(0)
            raise RuntimeError(output.read())


class Results:
    """One run definition of test.xml, run in BenchExec's container."""

    def __init__(self, folder: Path, definition: str, *arguments: str) -> None:
        work, self.folder = folder / "work", folder / "results"
        work.mkdir()
        benchexec(
            work, HERE / "test.xml", "--rundefinition", definition, "--tool-directory", TOOL,
            "--outputpath", f"{self.folder}/", "--no-compress-results",
            "--read-only-dir", "/", "--read-only-dir", ROOT, "--read-only-dir", TOOL,
            "--overlay-dir", work, *arguments,
        )  # fmt: skip

    def xml(self) -> Path:
        [path] = self.folder.glob("*.results.*xml")
        return path

    def column(self, title: str) -> dict[str, str]:
        """The column's value for each task."""
        return {
            Path(run.attrib["name"]).stem: cell.attrib["value"]
            for run in ElementTree.parse(self.xml()).iter("run")
            for cell in run.findall(f"column[@title='{title}']")
        }

    def log(self, task: str) -> str:
        [path] = self.folder.glob(f"*.logfiles/*.{task}.yml.log")
        return path.read_text()

    def witnesses(self) -> dict[str, str]:
        paths = self.folder.glob("*.files/*/*/witness.yml")
        return {path.parent.stem: path.read_text() for path in paths}


class Harness(unittest.TestCase):
    def results(self, definition: str, *arguments: str) -> Results:
        folder = self.enterContext(tempfile.TemporaryDirectory(prefix="blact results "))
        return Results(Path(folder), definition, *arguments)

    def test_verdicts_witnesses_and_tables(self) -> None:
        results = self.results("verdicts")
        statuses = {
            "countdown": "true",
            "linked": "false(termination)",
            "long-ilp32": "false(termination)",
            "long-lp64": "true",
            "opaque": "unknown",
            "undeclared": "ERROR (input refused)",
        }
        self.assertEqual(results.column("status"), statuses)
        self.assertEqual(list(results.column("category").values()).count("correct"), 4)
        self.assertEqual(results.column("precondition")["long-lp64"][0], "1")
        self.assertRegex(ElementTree.parse(results.xml()).getroot().attrib["version"], r"^\d+\.\d")

        witnesses = results.witnesses()
        self.assertEqual(set(witnesses), {"countdown", "linked", "long-ilp32", "long-lp64"})
        self.assertIn("loop_transition_invariant", witnesses["countdown"])
        self.assertIn("violation_sequence", witnesses["long-ilp32"])
        self.assertIn("ILP32", witnesses["long-ilp32"])
        digest = hashlib.sha256((HERE / "tasks" / "walk.c").read_bytes()).hexdigest()
        self.assertIn(digest, witnesses["linked"])

        benchexec(results.folder, "--tables", "--name", "table", results.xml())
        with (results.folder / "table.csv").open() as table:
            rows = list(csv.reader(table, delimiter="\t"))
        at = rows[2].index("status")
        self.assertEqual({Path(row[0]).stem: row[at] for row in rows[3:]}, statuses)
        self.assertIn("long-ilp32.yml", (results.folder / "table.html").read_text())

    def test_another_property_gets_no_verdict(self) -> None:
        statuses = self.results("reachability").column("status")
        self.assertEqual(statuses, {"countdown": "ERROR (unsupported property)"})

    def test_options_of_the_definition_win(self) -> None:
        results = self.results("options")
        statuses = {"long-lp64": "false(termination)", "undeclared": "true"}
        self.assertEqual(results.column("status"), statuses)
        self.assertIn("--timeout 27 ", results.log("undeclared"))

    def test_blact_reports_before_the_time_is_up(self) -> None:
        results = self.results("limits", "--timelimit", "4s", "--walltimelimit", "60s")
        self.assert_stopped_itself(results, "the time limit was reached")

    def test_blact_reports_before_the_memory_is_full(self) -> None:
        results = self.results("limits", "--memorylimit", "400MB")
        self.assert_stopped_itself(results, "the memory limit of 318 MiB was reached")

    def assert_stopped_itself(self, results: Results, reason: str) -> None:
        self.assertEqual(results.column("status"), {"expansion": "unknown"})
        self.assertEqual(results.column("terminationreason"), {})
        self.assertIn(reason, results.log("expansion"))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
