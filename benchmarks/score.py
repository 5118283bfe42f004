#!/usr/bin/env python3
"""Scores blact on what is not one file with a verdict, for scripts/score-corpus.

  builds       a folder of projects, each with its compilation database or a meson.build
  termcomp     a folder of C files, each with the `// answer:` of the Termination Competition
  reproducers  a folder of C files that hang, each with its `// entry:`
  library      a library of libraries.py under `blact check`, where the count is of proved loops

Exits 1 on a wrong answer, an error, or a count below --need.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from libraries import LIBRARIES, fetch, write_database
from measure import BLACT
from planted import reproduces

Grade = Literal["correct", "unknown", "WRONG", "ERROR"]
# The program of every other build hangs, as its own compiler translates it.
ENDING_BUILDS = {"meson-pch"}
# These have no `main`, and `blact check` must report their hang.
LIBRARY_BUILDS = {"unknown-flag"}
TRUE, FALSE, REFUSED, UNKNOWN = range(4)


def blact(options: argparse.Namespace, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    command = [options.blact, *arguments, f"--timeout={options.timeout}"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def header(source: Path, name: str) -> str:
    return str(re.findall(rf"^// {name}: (\S+)", source.read_text(), re.MULTILINE)[0])


def grade_build(project: Path, options: argparse.Namespace) -> Grade:
    database = project
    if (project / "meson.build").exists():
        database = project / "build"
        subprocess.run(["meson", "setup", database, project], stdout=subprocess.DEVNULL, check=True)
    grades: dict[int, Grade]
    if project.name in LIBRARY_BUILDS:
        code = blact(options, "check", "-p", database, project).returncode
        grades = {0: "unknown", 1: "correct", REFUSED: "unknown", UNKNOWN: "unknown"}
    else:
        code = blact(options, "-p", database).returncode
        if project.name in ENDING_BUILDS:
            grades = {TRUE: "correct", FALSE: "WRONG", UNKNOWN: "unknown"}
        else:
            grades = {TRUE: "WRONG", FALSE: "correct", REFUSED: "correct", UNKNOWN: "correct"}
    return grades.get(code, "ERROR")


def grade_answer(source: Path, options: argparse.Namespace) -> Grade:
    done = blact(options, "--format=termcomp", source)
    answer = done.stdout.partition("\n")[0]
    if done.returncode not in (TRUE, FALSE, UNKNOWN) or answer not in ("YES", "NO", "MAYBE"):
        return "ERROR"
    if answer == header(source, "answer"):
        return "correct"
    return "unknown" if answer == "MAYBE" else "WRONG"


def grade_reproducer(source: Path, options: argparse.Namespace) -> Grade:
    harness = source.with_name("harness.c")
    done = blact(options, "--entry", header(source, "entry"), "--harness", harness, source)
    if done.returncode == FALSE:
        return "correct" if harness.exists() and reproduces(harness, [source], ()) else "WRONG"
    grades: dict[int, Grade] = {TRUE: "WRONG", UNKNOWN: "unknown"}
    return grades.get(done.returncode, "ERROR")


GRADERS: dict[str, Callable[[Path, argparse.Namespace], Grade]] = {
    "builds": grade_build,
    "termcomp": grade_answer,
    "reproducers": grade_reproducer,
}


def score_cases(options: argparse.Namespace) -> bool:
    grades = []
    for case in sorted(Path(options.target).iterdir()):
        # A copy, since building writes beside the sources.
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / case.name
            if case.is_dir():
                shutil.copytree(case, copy)
                copy.chmod(0o700)
            else:
                shutil.copyfile(case, copy)
            grades.append(GRADERS[options.kind](copy, options))
        if grades[-1] != "correct":
            print(f"  {grades[-1]:8}{case.name}")
    correct, wrong, errors = grades.count("correct"), grades.count("WRONG"), grades.count("ERROR")
    print(f"{options.kind}: {correct}/{len(grades)} correct, {wrong} wrong, {errors} errors")
    return bool(correct >= options.need and wrong + errors == 0)


def score_library(options: argparse.Namespace) -> bool:
    library = LIBRARIES[options.target]
    with tempfile.TemporaryDirectory() as folder:
        crates = fetch(Path(folder))
        sources = crates / library.folder
        write_database(sources, library.files(crates), library.flags)
        done = blact(options, "check", "-p", sources, sources)
    proved = re.search(r"proved to end: (\d+) of (\d+)", done.stdout)
    errors = re.search(r"^(\d+) errors?, ", done.stdout, re.MULTILINE)
    if done.returncode not in (0, 1) or not proved or not errors:
        print(f"{done.stdout}{done.stderr}{options.target}: the exit code is {done.returncode}")
        return False
    if int(errors[1]) > options.most_errors:
        print(done.stdout)
    print(f"{options.target}: {proved[1]}/{proved[2]} loops proved, {errors[1]} errors")
    return bool(int(proved[1]) >= options.need and int(errors[1]) <= options.most_errors)


def main() -> int:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    parser.add_argument("kind", choices=[*GRADERS, "library"])
    parser.add_argument("target", help="the folder, or the name of the library")
    parser.add_argument("--blact", type=Path, default=BLACT)
    parser.add_argument("--timeout", type=int, default=50, help="seconds for each run of blact")
    parser.add_argument("--need", type=int, default=0, help="the lowest count")
    parser.add_argument("--most-errors", type=int, default=0, help="that `blact check` may report")
    options = parser.parse_args()
    score = score_library if options.kind == "library" else score_cases
    return 0 if score(options) else 1


if __name__ == "__main__":
    sys.exit(main())
