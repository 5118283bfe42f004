"""Small edits of a C loop that may make it hang, of the kinds that bug reports show."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

NAME = r"[A-Za-z_]\w*(?:(?:->|\.)\w+)*"
STEP = re.compile(rf"(?<=[;{{}}])\s*({NAME})\s*(?:\+\+|--|(?:[-+]|>>)=[^;(]+|=\s*\1->\w+)\s*;")
ZERO_CHECK = re.compile(
    rf"if\s*\(\s*(?:!({NAME})|({NAME})\s*(?:==\s*0|<=\s*0|<\s*1))\s*\)(?=\s*{{?\s*(?:break|return|goto))"
)


@dataclass(frozen=True)
class Edit:
    """Replaces the text between two offsets, and keeps the number of lines."""

    kind: str
    start: int
    end: int
    text: str

    def apply(self, source: str) -> str:
        lines = "\n" * source.count("\n", self.start, self.end)
        return source[: self.start] + self.text + lines + source[self.end :]


def blank_comments(source: str) -> str:
    """The same offsets, with comments and literals blanked."""
    pattern = r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
    return re.sub(pattern, lambda found: re.sub(r"[^\n]", " ", found[0]), source, flags=re.DOTALL)


def closing(code: str, start: int) -> int:
    """The offset of the bracket that closes the one at `start`."""
    depth = 0
    for offset in range(start, len(code)):
        depth += (code[offset] in "({") - (code[offset] in ")}")
        if depth == 0:
            return offset
    return len(code)


def of_for(code: str, start: int, end: int) -> Iterator[Edit]:
    """For the text between the brackets of a `for`."""
    parts = code[start:end].split(";")
    if len(parts) != 3 or not parts[2].strip():
        return
    step = end - len(parts[2])
    yield Edit("drop an advance", step, end, "")
    counted = re.fullmatch(rf"\s*(\w+)\s*<\s*({NAME})\s*", parts[1])
    is_number = counted and re.fullmatch(rf"\s*{counted[1]}\s*=\s*[01]\s*", parts[0])
    if counted and is_number and not counted[2].isupper() and parts[2].strip() == f"{counted[1]}++":
        narrowed = f"{counted[1]} = (unsigned char)({counted[1]} + 1)"
        yield Edit("narrow a counter", step, end, narrowed)


def of_body(code: str, start: int, end: int, test: str) -> Iterator[Edit]:
    for step in STEP.finditer(code, start, end):
        if re.search(rf"(?<![\w>.]){re.escape(step[1])}\b", test):
            yield Edit("drop an advance", step.start(1), step.end(), ";")
    for check in ZERO_CHECK.finditer(code, start, end):
        if re.search(rf"[-+]=\s*{re.escape(check[1] or check[2])}\s*;", code[check.end() : end]):
            yield Edit("drop a zero check", check.start(), check.end(), "if (0)")


def edits(code: str, offset: int) -> list[Edit]:
    """Those of the loop whose keyword is at the offset of code that has no comments."""
    head = re.compile(r"(for|while)\s*\(|(do)\s*\{").match(code, offset)
    if not head:
        return []
    start, end = head.end(), closing(code, head.end() - 1)
    if head[2]:
        return list(of_body(code, start - 1, end, code[end : code.find(";", end)]))
    found = list(of_for(code, start, end)) if head[1] == "for" else []
    if body := re.compile(r"\s*\{").match(code, end + 1):
        test = "" if found else code[start:end]
        found += of_body(code, body.end() - 1, closing(code, body.end() - 1), test)
    return found
