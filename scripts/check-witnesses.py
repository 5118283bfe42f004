"""Validates blact's witnesses against the schemas, and runs its reproducers under a monitor."""

import argparse
import hashlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# These live in the checker's own environment, where the linters do not look.
import jsonschema  # type: ignore[import-untyped, unused-ignore]
import yaml  # type: ignore[import-untyped, unused-ignore]

CLANG = os.environ.get("BLACT_CLANG", "clang-19")
CLANG_FLAGS = ["-O0", "-fno-finite-loops", "-fno-builtin", "-fcommon", "-Wno-everything"]
# The monitor follows a run that needs overflow until then.
TRAP_OVERFLOW = ["-DMAY_OVERFLOW", "-fsanitize=signed-integer-overflow", "-fsanitize-trap=all"]
SCHEMAS = {"true": "correctness-witness-schema.yml", "false": "violation-witness-schema.yml"}

# A run that is still going after 0.1 s of CPU time, or asleep after 10 s, dies of SIGPROF.
TIMER = """#include <signal.h>
#include <sys/time.h>
#include <time.h>
__attribute__((constructor(101))) static void start_timer(void) {
  setitimer(ITIMER_PROF, &(struct itimerval){.it_value = {0, 100000}}, 0);
  timer_t timer;
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGPROF};
  if (timer_create(CLOCK_MONOTONIC, &event, &timer) == 0)
    timer_settime(timer, 0, &(struct itimerspec){.it_value = {10, 0}}, 0);
}
"""


@dataclass
class Result:
    """What one task adds to the counts, and what is wrong with it."""

    counts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def load(path: Path) -> Any:
    return yaml.safe_load(path.read_text())


def validator(folder: Path, name: str) -> Any:
    """A validator for one schema, with its references to the common ones filled in."""
    common = {schema["$id"]: schema for schema in map(load, (folder / "common").glob("*.yml"))}

    def resolved(node: Any) -> Any:
        if isinstance(node, list):
            return [resolved(item) for item in node]
        if not isinstance(node, dict):
            return node
        node = common[node["$ref"]] if "$ref" in node else node
        return {key: resolved(value) for key, value in node.items() if key != "$id"}

    kind = jsonschema.Draft202012Validator
    return kind(resolved(load(folder / name)), format_checker=kind.FORMAT_CHECKER)


def witness_faults(witness: Any, schema: Any) -> list[str]:
    if faults := [error.message for error in schema.iter_errors(witness)]:
        return faults
    entry = witness[0]
    for name, digest in entry["metadata"]["task"]["input_file_hashes"].items():
        if hashlib.sha256(Path(name).read_bytes()).hexdigest() != digest:
            faults.append(f"the hash of {name} is wrong")
    if entry["entry_type"] == "violation_sequence":
        actions = [item["segment"][-1]["waypoint"]["action"] for item in entry["content"]]
        cycle = actions.count("cycle")
        if cycle == 0 or actions != ["follow"] * (len(actions) - cycle) + ["cycle"] * cycle:
            faults.append("the segments are not a stem and then a cycle")
    return faults


@dataclass
class Program:
    """A task's C files and data model, and the folder that holds its harness."""

    files: list[Path]
    data_model: str
    folder: Path

    def build(self, arguments: Sequence[str | Path], result: Result) -> bool:
        """Links the harness with `arguments`, which stand for the program."""
        model = "-m32" if self.data_model == "ILP32" else "-m64"
        rest = [self.folder / "harness.c", "-o", self.folder / "program", "-lm"]
        command = [CLANG, *CLANG_FLAGS, model, *map(str, [*arguments, *rest])]
        built = subprocess.run(command, capture_output=True, text=True, check=False)
        if "previous implicit declaration" in built.stderr:
            # Only gcc accepts a call of a builtin before its declaration.
            command = ["gcc", "-w", *(flag for flag in command[1:] if flag != "-fno-builtin")]
            built = subprocess.run(command, capture_output=True, text=True, check=False)
        if "undefined reference" in built.stderr:
            # At -O0 a function that is defined only `inline` has no code.
            command.append("-fgnu89-inline")
            built = subprocess.run(command, capture_output=True, text=True, check=False)
        if built.returncode != 0:
            result.faults.append(f"the harness does not compile: {built.stderr}")
        return built.returncode == 0

    def run(self, output: int) -> subprocess.CompletedProcess[bytes]:
        command, null = [self.folder / "program"], subprocess.DEVNULL
        return subprocess.run(
            command, cwd=self.folder, stdin=null, stdout=output, timeout=60, check=False
        )


def describe(task: Path, folder: Path) -> Program:
    if task.suffix != ".yml":
        return Program([task], "LP64", folder)
    fields = load(task)
    names = fields["input_files"]
    files = [task.parent / name for name in ([names] if isinstance(names, str) else names)]
    return Program(files, fields.get("options", {}).get("data_model", "LP64"), folder)


def monitor(report: Any, program: Program, tool: Path, result: Result) -> None:
    """Checks each waypoint on the reproducer's run, if the harness can bring that run about."""
    command = [tool, program.folder / "witness.yml", program.folder]
    written = subprocess.run(command, capture_output=True, text=True, check=False)
    if written.returncode != 0:
        result.faults.append(f"the witness cannot be monitored: {written.stderr.strip()}")
        return
    run = report["infinite_run"]
    arguments = written.stdout.splitlines() + (TRAP_OVERFLOW if run["rests_on_overflow"] else [])
    if not program.build(arguments, result) or run["depends_on"] or cannot_start(report):
        return
    try:
        ran = program.run(subprocess.PIPE)
    except subprocess.TimeoutExpired:
        result.faults.append("the monitor gives no answer, as when the program sleeps")
        return
    _, mark, said = ran.stdout.decode(errors="replace").rpartition("\nmonitor: ")
    said = said.strip() if mark else f"nothing, and the status is {ran.returncode}"
    if said in ("confirmed", "overflow"):
        result.counts.append(said)
    else:
        result.faults.append(f"the monitor says: {said}")


def cannot_start(report: Any) -> bool:
    return any("the harness cannot" in note for note in report["notes"])


def reproduce(report: Any, program: Program, result: Result) -> None:
    """Compiles the harness with the program, which must hang unless the report says why not."""
    timer = program.folder / "timer.c"
    timer.write_text(TIMER)
    if not program.build([timer, *program.files], result):
        return
    ran = program.run(subprocess.DEVNULL)
    run = report["infinite_run"]
    is_excused = (
        run["rests_on_overflow"]
        or run["depends_on"]
        or (run["kind"] == "recursion" and ran.returncode == -signal.SIGSEGV)
        or cannot_start(report)
    )
    if ran.returncode == -signal.SIGPROF:
        result.counts.append("hangs")
    elif is_excused:
        result.counts.append("excused")
    else:
        result.faults.append(f"the program ended with its harness, with status {ran.returncode}")


def check(task: Path, options: argparse.Namespace, schemas: dict[str, Any]) -> Result:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        outputs = ["--witness", folder / "witness.yml", "--harness", folder / "harness.c"]
        flags = ["--format", "json", "--jobs", "1", "--timeout", str(options.timeout)]
        command = [options.blact, *flags, *outputs, task]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1, 3) or "internal error" in done.stdout:
            return Result(faults=[f"blact failed: {done.stderr}"])
        report = json.loads(done.stdout)
        verdict = report["verdict"]
        if verdict == "unknown":
            return Result()
        notes = [note for note in report["notes"] if "no harness was written" not in note]
        result, program = Result([verdict], notes), describe(task, folder)
        if verdict == "false":
            reproduce(report, program, result)
            if any("no witness was written" in note for note in notes):
                result.counts.append("unwritten")
                return result
        witness = load(folder / "witness.yml")
        result.faults += witness_faults(witness, schemas[verdict])
        if verdict == "false" and not result.faults:
            monitor(report, program, options.monitor, result)
        elif verdict == "true":
            kinds = [item["invariant"]["type"] for item in witness[0]["content"]]
            if sum("transition" in kind for kind in kinds) == len(report["loops"]):
                result.counts.append("covered")
        return result


def tasks(suite: Path) -> list[Path]:
    if suite.is_dir():
        return sorted(suite.glob("*.c"))
    return [suite.parent / line for line in suite.read_text().split()]


def is_labelled_false(task: Path) -> bool:
    if task.suffix != ".yml":
        return "expect: TRUE" not in task.read_text()
    return any(
        "termination" in item["property_file"] and item.get("expected_verdict") is False
        for item in load(task)["properties"]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=Path, help=".set files and folders of C files")
    parser.add_argument("--blact", type=Path, required=True)
    parser.add_argument("--monitor", type=Path, required=True)
    parser.add_argument("--only-false", action="store_true", help="skip tasks not labelled FALSE")
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--schemas", type=Path, help="their folder, if it is not in --shared")
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each task")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("-v", "--verbose", action="store_true", help="say what each witness lacks")
    options = parser.parse_args()
    shared = options.shared
    small = sorted(shared.glob("corpus/paper/*.set"))
    small += [shared / "cases/diverges", shared / "cases/witnesses"]
    # Witnesses for all the TRUE tasks of these would take too long.
    large = [] if options.suites else sorted(shared.glob("corpus/svcomp/*.set"))
    folder = options.schemas or shared / "witness/schema-2.1"
    schemas = {verdict: validator(folder, name) for verdict, name in SCHEMAS.items()}

    failed = False
    for suite in options.suites or small + large:
        paths = tasks(suite)
        failed |= not paths
        if options.only_false or suite in large:
            paths = list(filter(is_labelled_false, paths))
        with ThreadPoolExecutor(options.jobs) as pool:
            results = list(pool.map(lambda task: check(task, options, schemas), paths))
        for task, result in zip(paths, results):
            for line in result.faults + (result.notes if options.verbose else []):
                print(f"  {'FAULT ' if line in result.faults else ''}{task.name}: {line}")
        failed |= any(result.faults for result in results)
        count = Counter(name for result in results for name in result.counts)
        print(
            f"{suite.name}: {len(paths)} tasks; "
            f"{count['true']} TRUE, of which {count['covered']} cover every loop; "
            f"{count['false']} FALSE, of which {count['hangs']} hang "
            f"and {count['excused']} say why not; the monitor confirms {count['confirmed']}, "
            f"follows {count['overflow']} up to an overflow, "
            f"and {count['unwritten']} have no witness",
            flush=True,
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
