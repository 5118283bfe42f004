#!/usr/bin/env python3
"""Runs --all-functions on C libraries: what is proved, why the rest is not, and the cost.

cargo fetches their sources, as crates bundle them, into a temporary folder.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import BLACT, run

MANIFEST = """\
[package]
name = "sources"
version = "0.0.0"
edition = "2021"

[lib]
path = "lib.rs"

[dependencies]
bzip2-sys = "=0.1.13"
libsqlite3-sys = "=0.41.0"
libz-sys = "=1.1.33"
lua-src = "=551.1.1"
lz4-sys = "=1.11.1"
"""
SECONDS = 3600


@dataclass(frozen=True)
class Library:
    """Its folder among the crates, the flags of its own build, and patterns for its files."""

    folder: str
    flags: tuple[str, ...] = ()
    patterns: tuple[str, ...] = ("*",)

    def files(self, crates: Path) -> list[Path]:
        folder = crates / self.folder
        return sorted(file for pattern in self.patterns for file in folder.glob(f"{pattern}.c"))


BZIP2 = ("blocksort", "bzlib", "compress", "crctable", "decompress", "huffman", "randtable")
LIBRARIES = {
    "zlib": Library("libz-sys/src/zlib", ("-DHAVE_UNISTD_H", "-D_LARGEFILE64_SOURCE")),
    "lua": Library("lua-src/lua-5.4.9", ("-DLUA_USE_LINUX",)),
    "sqlite": Library("libsqlite3-sys/sqlite3", patterns=("sqlite3",)),
    "bzip2": Library("bzip2-sys/bzip2-1.0.8", patterns=BZIP2),
    "lz4": Library("lz4-sys/liblz4/lib"),
}


def fetch(folder: Path) -> Path:
    """The folder of the crates."""
    (folder / "Cargo.toml").write_text(MANIFEST)
    (folder / "lib.rs").touch()
    command = ["cargo", "vendor", "--quiet", "--respect-source-config", "crates"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder / "crates"


def write_database(folder: Path, files: list[Path], flags: tuple[str, ...]) -> None:
    entries = [
        {"directory": str(folder), "file": file.name, "arguments": ["cc", *flags, file.name]}
        for file in files
    ]
    (folder / "compile_commands.json").write_text(json.dumps(entries))


def compile_seconds(files: list[Path], flags: tuple[str, ...]) -> float:
    """The CPU time of clang on all the files."""
    command = ["clang-19", "-c", "-w", "-o", os.devnull, *flags]
    runs = [run([*command, str(file)], SECONDS) for file in files]
    if errors := "".join(done.output for done in runs if "error:" in done.output):
        raise SystemExit(errors)
    return sum(done.cpu for done in runs)


def share(part: int, whole: int) -> str:
    return f"{part} ({part / max(whole, 1):.1%})"


def print_reasons(title: str, reasons: list[str]) -> None:
    print(f"  {title}:")
    kinds = Counter(re.sub(r"`[^`]*`|\d+", "_", reason) for reason in reasons)
    for reason, count in kinds.most_common(6):
        print(f"    {count:4}  {reason}")


def print_report(report: dict[str, Any]) -> None:
    functions, loops = report["functions"], report["loops"]
    verdicts = Counter(function["verdict"].upper() for function in functions)
    shares = [f"{share(count, len(functions))} {word}" for word, count in verdicts.most_common()]
    unknown = [function for function in functions if function["verdict"] == "unknown"]
    conditional = sum(function["precondition"]["c"] != "0" for function in unknown)
    print(f"  {len(functions)} functions: {', '.join(shares)}, {conditional} with a precondition")
    left = [loop for loop in loops if loop["status"] not in ("terminates", "assuming")]
    proved, assuming = len(loops) - len(left), sum(loop["status"] == "assuming" for loop in loops)
    print(
        f"  {len(loops)} loops and recursions: {share(proved, len(loops))} proved, as "
        f"{share(proved - assuming, len(loops))} terminate and "
        f"{share(assuming, len(loops))} are assuming"
    )
    print(f"  {len(report['hangs'])} of the others hang")
    print_reasons("other loops", [loop["argument"] for loop in left])
    print_reasons("unknown functions", [function["reason"] for function in unknown])
    for reason in report["reasons"]:
        print(f"  {reason}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blact", type=Path, default=BLACT)
    parser.add_argument("--jobs", default="2", help="what one job is compared with")
    parser.add_argument("--runs", type=int, default=1, help="of each, in turn; times are summed")
    parser.add_argument("--only", choices=LIBRARIES)
    parser.add_argument("--quick", action="store_true", help="compare with clang -O0 alone")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        crates = fetch(Path(folder))
        for name in [options.only] if options.only else LIBRARIES:
            library = LIBRARIES[name]
            sources, files = crates / library.folder, library.files(crates)
            write_database(sources, files, library.flags)
            command = [str(options.blact), "--all-functions", "--format=json", "-p", str(sources)]
            pairs = [
                [run([*command, "--jobs", jobs], SECONDS) for jobs in ["1", options.jobs]]
                for _ in range(options.runs)
            ]
            done = pairs[0][0]
            if any(each.output != done.output for pair in pairs for each in pair):
                raise SystemExit(f"{name}: the report depends on --jobs")
            print(f"{name}: {done.cpu:.1f} s CPU, {done.wall:.1f} s wall, {done.mebibytes:.0f} MiB")
            gain = sum(one.wall for one, _ in pairs) / sum(more.wall for _, more in pairs)
            peak = max(more.mebibytes for _, more in pairs)
            print(f"  {options.jobs} jobs: {gain:.2f} times as fast, {peak:.0f} MiB")
            for mode in ["-O0"] if options.quick else ["-O0", "-O2", "--analyze"]:
                clang = compile_seconds(files, (mode, *library.flags))
                print(f"  {done.cpu / clang:.2f} times the {clang:.2f} s CPU of clang-19 {mode}")
            print_report(json.loads(done.output))


if __name__ == "__main__":
    main()
