#!/usr/bin/env python3
"""Plants hangs in copies of zlib, Lua and SQLite, and counts those that blact finds.

Each library gets seeded edits, at most one in a function. Then `blact check` runs once, with no driver
and with the log of the unedited library as its baseline.
Every reproducer is built with AddressSanitizer and run. An edit does not count if blact proves the
edited loop, or if cannot-hang.txt gives a reason. Exits 1 if a reproducer does not hang.
"""

import argparse
import json
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edits import Edit, blank_comments, edits
from libraries import LIBRARIES, SECONDS, fetch, write_database
from measure import BLACT

COMPILE = ["clang-19", "-O0", "-w", "-fno-finite-loops", "-fsanitize=address"]
PROVED = ("terminates", "assuming")


@dataclass(frozen=True)
class Planted:
    file: str
    line: int
    function: str
    edit: Edit

    @property
    def name(self) -> str:
        return f"{self.file}:{self.line} {self.edit.kind}"

    def is_at(self, result: dict[str, Any]) -> bool:
        place = result["locations"][0]["physicalLocation"]
        file, line = Path(place["artifactLocation"]["uri"]).name, place["region"]["startLine"]
        return (file, line) == (self.file, self.line)


def analyse(blact: Path, folder: Path, report: Path, *arguments: str) -> Any:
    """Runs blact in the folder, unless the report is there from an earlier run."""
    if not report.exists():
        command = [str(blact.resolve()), *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=SECONDS, check=False)
        if not done.stdout:
            raise SystemExit(done.stderr.decode(errors="replace"))
        report.write_bytes(done.stdout)
    return json.loads(report.read_bytes())


def choose(folder: Path, loops: list[dict[str, Any]], count: int, seed: int) -> list[Planted]:
    """Takes the kinds in turn, as long as each lasts, from loops that are proved to end."""
    kinds: dict[str, list[Planted]] = {}
    for file in sorted(folder.glob("*.c")):
        code = blank_comments(file.read_text("latin-1"))
        starts = [0, *(found.end() for found in re.finditer("\n", code))]
        for loop in (loop for loop in loops if Path(loop["file"] or "").name == file.name):
            for edit in edits(code, starts[loop["line"] - 1] + (loop["column"] or 1) - 1):
                planted = Planted(file.name, loop["line"], loop["function"], edit)
                kinds.setdefault(edit.kind, []).append(planted)
    # Each edit has its own rank, so that a change in the list of loops moves few others.
    for each in kinds.values():
        each.sort(key=lambda it: random.Random(f"{seed} {it.name} {it.edit.start}").random())
    turns = ["drop an advance", "narrow a counter", "drop an advance", "drop a zero check"]
    chosen: dict[str, Planted] = {}
    while len(chosen) < count and any(kinds.values()):
        for kind in (kind for kind in turns if kinds.get(kind) and len(chosen) < count):
            planted = kinds[kind].pop()
            chosen.setdefault(planted.function, planted)
    return sorted(chosen.values(), key=lambda it: (it.file, it.line))


def plant(folder: Path, chosen: list[Planted]) -> None:
    for planted in sorted(chosen, key=lambda it: -it.edit.start):
        file = folder / planted.file
        file.write_text(planted.edit.apply(file.read_text("latin-1")), "latin-1")


def reproduces(harness: Path, files: list[Path], flags: tuple[str, ...]) -> bool:
    """Whether it is still running, with no complaint, after half a second of CPU time."""
    included = re.findall(r'^#include "(.*)"', harness.read_text(), re.MULTILINE)
    others = [file for file in files if all(file.name != Path(it).name for it in included)]
    for file in (file for file in others if not file.with_suffix(".o").exists()):
        subprocess.run([*COMPILE, *flags, "-c", file, "-o", file.with_suffix(".o")], check=True)
    program, objects = harness.with_suffix(""), [file.with_suffix(".o") for file in others]
    built = subprocess.run([*COMPILE, *flags, harness, *objects, "-lm", "-o", program], check=False)
    timed = "import os, signal, sys; signal.setitimer(signal.ITIMER_PROF, 0.5); "
    command = [sys.executable, "-c", timed + "os.execv(sys.argv[1], sys.argv[1:])", str(program)]
    quiet = subprocess.DEVNULL
    done = subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, check=False)
    program.unlink(missing_ok=True)
    return built.returncode == 0 and done.returncode == -signal.SIGPROF


def excuses() -> set[str]:
    lines = (Path(__file__).parent / "cannot-hang.txt").read_text().splitlines()
    return {line.split(": ")[0] for line in lines if line and not line.startswith("#")}


def measure(name: str, crates: Path, folder: Path, options: argparse.Namespace) -> Counter[str]:
    library = LIBRARIES[name]
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(crates / library.folder, folder)
    files = [folder / file.name for file in library.files(crates)]
    write_database(folder, files, library.flags)
    flags = ["--all-functions", "--format", "json", "-p", "."]
    loops = analyse(options.blact, folder, folder.with_suffix(".json"), *flags)["loops"]
    baseline, flags = folder.with_suffix(".sarif"), ["check", "-v", "--format", "sarif"]
    before = analyse(options.blact, folder, baseline, *flags, "--harness", "unedited")
    levels = Counter(result["level"] for result in before["runs"][0]["results"])
    print(f"  unedited: {levels['error']} errors, {levels['warning']} warnings", flush=True)
    proved = [loop for loop in loops if loop["status"] in PROVED]
    chosen = choose(folder, proved, options.count, options.seed)
    plant(folder, chosen)
    flags += ["--baseline", str(baseline), "--harness", "hangs"]
    results = analyse(options.blact, folder, folder / "edited.sarif", *flags)["runs"][0]["results"]
    counts: Counter[str] = Counter()
    for planted in chosen:
        left = [it for it in results if planted.is_at(it) and it["ruleId"] != "requirement"]
        hang = next((it for it in left if "codeFlows" in it), None)
        if hang:
            harness = folder / "hangs" / f"{planted.function}-{planted.line}.c"
            is_real = options.no_run or reproduces(harness, files, library.flags)
            result = "found" if is_real else "FOUND, BUT THE REPRODUCER DOES NOT HANG"
            counts[f"found as a new {hang['level']}"] += hang["baselineState"] == "new"
        else:
            result = "missed" if left and planted.name not in excuses() else "cannot hang"
        counts[result] += 1
        rule = f" [{hang['ruleId']}]" if hang else ""
        print(f"  {result:12}{planted.name}, in {planted.function}{rule}", flush=True)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blact", type=Path, default=BLACT)
    parser.add_argument("--only", choices=LIBRARIES)
    parser.add_argument("--count", type=int, default=36, help="edits in each library")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-run", action="store_true", help="do not try the reproducers")
    parser.add_argument("--keep", type=Path, help="work in this folder, and reuse what it has")
    options = parser.parse_args()
    total: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        work = (options.keep or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        crates = work / "crates" if (work / "crates").exists() else fetch(work)
        for name in [options.only] if options.only else ["zlib", "lua", "sqlite"]:
            print(name, flush=True)
            total += measure(name, crates, work / name, options)
    print(", ".join(f"{count} {result}" for result, count in total.most_common()))
    return int(any(result.isupper() for result in total))


if __name__ == "__main__":
    sys.exit(main())
