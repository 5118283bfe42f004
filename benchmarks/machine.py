#!/usr/bin/env python3
"""Time the machine on the kernels, beside the same C compiled at -O0.

Prints Markdown. Exits 1 if a run is not followed to its end.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import BLACT, run

KERNELS = Path(__file__).resolve().parent / "kernels"
SECONDS = 300
# The compiled program takes this many times the rounds, so that its time can be measured.
LONGER = 20


def interpreted(blact: Path, kernel: Path, rounds: int, empty: Path) -> tuple[float, int]:
    """The CPU seconds and the steps."""
    flags = ["--format=json", f"-DROUNDS={rounds}", "--input", str(empty)]
    finished = run([str(blact), *flags, str(kernel)], SECONDS)
    judged = json.loads(finished.output)["inputs"][0]
    if judged["outcome"] != "ends":
        sys.exit(f"{kernel.name}: {judged['message']}")
    return finished.cpu, judged["profile"]["steps"]


def compiled(kernel: Path, rounds: int, folder: Path) -> float:
    program = str(folder / kernel.stem)
    flags = ["-O0", f"-DROUNDS={rounds * LONGER}", "-o", program]
    subprocess.run(["clang-19", *flags, str(kernel)], check=True)
    return run([program], SECONDS).cpu / LONGER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blact", type=Path, default=BLACT)
    parser.add_argument("--rounds", type=int, default=20)
    options = parser.parse_args()
    print("| Kernel | Million steps a second | Times as long as `-O0` |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        empty = Path(name) / "empty"
        empty.touch()
        for kernel in sorted(KERNELS.glob("*.c")):
            start, _ = interpreted(options.blact, kernel, 0, empty)
            seconds, steps = interpreted(options.blact, kernel, options.rounds, empty)
            seconds -= start
            ratio = seconds / compiled(kernel, options.rounds, Path(name))
            print(f"| {kernel.stem} | {steps / seconds / 1e6:.0f} | {ratio:.0f} |", flush=True)


if __name__ == "__main__":
    main()
