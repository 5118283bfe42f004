"""Opens blact's pages in headless Chromium, validates its SARIF, and has dot draw its graphs."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin, urlparse
from xml.etree import ElementTree

# These live in the checker's own environment, where the linters do not look.
import jsonschema  # type: ignore[import-untyped, unused-ignore]
from playwright.sync_api import sync_playwright  # type: ignore[import-not-found, unused-ignore]

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# A name and a text that mean something to HTML, to Graphviz and in a URI.
ODD_NAME = """<img src=x onerror=alert(1)> "'&amp;\\N #%20.c"""
ODD_SOURCE = """\
// </div></title><script>alert(2)</script><img src=x onerror=alert(3)><!-- &lt; é
int ready(void) __asm__("<b>ready</b>");
void helper(int step);
int depth(int n) { return n <= 0 ? 0 : 1 + depth(n - 1); }
void deeper(int n) { if (n) deeper(n); }

void visit(int step) {
\tconst char *text = "</style><a href='x'>😀"; helper(step);
\tdepth(step);
\t/* 😀 */ while (!ready()) {}
}
"""
HELPER = "// A line of no interest.\n" * 80 + """\
void helper(int step) {
  for (int row = 0; row < 64; row += step) {}
}
"""
FILES = {ODD_NAME: ODD_SOURCE, "helper.c": HELPER}


def expect(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        sys.exit(f"error: {what}: expected {wanted!r}, found {found!r}")


@dataclass
class Checker:
    blact: Path
    folder: Path
    browser: Any
    screenshots: Path | None

    def run(self, *arguments: str, code: int) -> str:
        done = subprocess.run(
            [self.blact, *arguments], cwd=self.folder, capture_output=True, timeout=120, check=False
        )
        expect(done.returncode, code, f"the exit code of {arguments} ({done.stderr!r})")
        return done.stdout.decode()

    @contextmanager
    def page(self, name: str, html: str) -> Iterator[Any]:
        """Opens a page, and checks what must hold of any: it is inert, whole and fits."""
        path = self.folder / f"{name}.html"
        path.write_text(html, encoding="utf-8")
        page = self.browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
        events: list[str] = []
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("dialog", lambda dialog: events.append(dialog.message))
        page.on("dialog", lambda dialog: dialog.dismiss())
        page.goto(path.as_uri())
        expect(page.locator("main img, main script, [onerror]").count(), 0, "injected elements")
        dangling = "links => links.filter(a => !document.getElementById(a.hash.slice(1))).length"
        expect(page.eval_on_selector_all("a[href]", dangling), 0, "links that lead nowhere")
        yield page
        for scheme, width in [("light", 1280), ("dark", 1280), ("light", 400)]:
            page.emulate_media(color_scheme=scheme)
            page.set_viewport_size({"width": width, "height": 900})
            ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
            is_light = int(ground.removeprefix("rgb(").split(",")[0]) > 128
            expect(is_light, scheme == "light", f"whether {name} is light")
            expect(page.evaluate("document.documentElement.scrollWidth"), width, f"{name}'s width")
            if self.screenshots:
                picture = self.screenshots / f"{name}-{scheme}-{width}.png"
                page.screenshot(path=picture, full_page=True)
        expect(events, [path.as_uri()], f"the requests, errors and dialogs of {name}")
        page.close()


def check_program_page(checker: Checker) -> None:
    html = checker.run("--format", "html", "--entry", "visit", *FILES, code=1)
    with checker.page("program", html) as page:
        expect(page.title(), f"{ODD_NAME}: FALSE · blact", "the title")
        expect(page.locator(".file h2").all_text_contents(), list(FILES), "the file names")
        lines = "".join(FILES.values()).splitlines()
        expect(page.locator(".line").all_text_contents(), lines, "the source")
        expect("step = " in page.inner_text("#run"), True, "whether the run is shown")
        expect("<b>ready</b>" in page.inner_text("#assumptions"), True, "the odd assumption")
        for tone, head, words in [
            ("good", "depth(int n)", "n decreases"),
            ("open", "while (!ready())", "no body"),
            ("bad", "for (int row = 0; row < 64; row += step)", "Terminates if step > 0"),
        ]:
            card, line = page.locator(f".card.{tone}"), page.locator(f".line.{tone}")
            expect("".join(line.locator("mark").all_text_contents()), head, "the mark")
            expect(words in card.text_content(), True, f"whether its card says {words!r}")
            left, right = line.bounding_box(), card.bounding_box()
            is_beside = abs(left["y"] - right["y"]) < 2 and left["x"] + left["width"] <= right["x"]
            expect(is_beside, True, f"whether the card of {head!r} is beside it")
        folded = page.locator("#f1-40")
        expect(folded.is_visible(), False, "whether a line far from any loop is shown")
        page.click("#problems a >> nth=0")
        expect(page.locator(".card.bad:target").count(), 1, "the target of the first problem")
        page.click(".code summary")
        expect(folded.is_visible(), True, "whether it is shown once unfolded")
        page.click(".code summary")

    html = checker.run("--format", "html", "--all-functions", *FILES, code=1)
    with checker.page("functions", html) as page:
        names = page.locator("#functions a").all_text_contents()
        verdicts = dict(zip(names, page.locator("#functions .badge").all_text_contents()))
        wanted = {"depth": "TRUE", "deeper": "FALSE", "helper": "FALSE", "visit": "FALSE"}
        expect(verdicts, wanted, "the functions")


def check_findings_page(checker: Checker) -> None:
    with checker.page("check", checker.run("check", "--format", "html", *FILES, code=1)) as page:
        shown = page.locator(".finding:visible")
        expect(shown.count(), 2, "the errors")
        expect("step = " in shown.last.inner_text(), True, "whether the input is shown")
        expect(shown.last.locator(".line.head").inner_text().strip()[:3], "for", "the loop's head")
        page.check("[value=unproved]")
        expect(shown.count(), 3, "the findings with the unproved loop")
        page.click("[data-only='helper.c']")
        expect(shown.count(), 1, "the findings of one file")
        page.fill("[name=text]", "")


def check_batch_page(checker: Checker) -> None:
    tasks = {
        ODD_NAME: "// expect: TRUE\nint main(void) { for (int i = 0; i < 9; i++) {} }\n",
        "mislabelled.c": "// expect: TRUE\nint main(void) { for (;;) {} }\n",
        "spins.c": "// expect: FALSE\nint main(void) { for (;;) {} }\n",
        "unfinished.c": "#error <script>alert(4)</script>\n",
    }
    suite = checker.folder / "<b>suite"
    suite.mkdir()
    for name, text in tasks.items():
        (suite / name).write_text(text, encoding="utf-8")
    html = checker.run("batch", "--format", "html", suite.name, code=1)
    with checker.page("batch", html) as page:

        def column(number: int) -> Any:
            return page.locator(f"#tasks tbody tr:visible td:nth-child({number})").all_inner_texts()

        expect(column(1), [f"{suite.name}/{name}" for name in tasks], "the tasks")
        expect(column(5), ["correct", "wrong", "correct", "error"], "the outcomes")
        expect("<script>alert(4)" in column(10)[3], True, "whether clang's message is shown")
        expect(page.locator("svg").is_visible(), True, "whether the plot is shown")
        expect(suite.name in page.inner_text("#cactus figcaption"), True, "its legend")
        for scores in (["-16", "0", "1", "2"], ["2", "1", "0", "-16"]):
            page.click("#tasks th:has-text('score')")
            expect(column(6), scores, "the sorted scores")
        page.fill("#filter", "wrong")
        expect(column(1), [f"{suite.name}/mislabelled.c"], "the filtered tasks")
        page.fill("#filter", "")


def check_sarif(checker: Checker, schema: Path) -> None:
    formats = jsonschema.FormatChecker(["uri", "uri-reference"])
    validator = jsonschema.Draft7Validator(json.loads(schema.read_bytes()), format_checker=formats)
    cases = [
        (["--entry", "visit"], 1, {"infinite-loop", "unproved-loop"}),
        (["--entry", "depth"], 0, set()),
        (["check", "-v"], 1, {"hang", "unproved"}),
        (["--entry", "visit", "--timeout", "0.000001"], 3, set()),
        (
            ["--all-functions"],
            1,
            {"infinite-loop", "infinite-recursion", "unproved-loop", "unproved-function"},
        ),
    ]
    for flags, code, rules in cases:
        log = json.loads(checker.run(*flags, "--format", "sarif", *FILES, code=code))
        expect([error.message for error in validator.iter_errors(log)], [], f"SARIF of {flags}")
        (run,) = log["runs"]
        expect({result["ruleId"] for result in run["results"]}, rules, f"the rules of {flags}")
        for result in run["results"]:
            rule = run["tool"]["driver"]["rules"][result["ruleIndex"]]
            expect(rule["id"], result["ruleId"], "the rule at a result's index")
            check_region(run, result["locations"][0]["physicalLocation"])
    run["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] = ODD_NAME
    expect(validator.is_valid(log), False, "whether the schema accepts a name as a URI")


def check_region(run: Any, place: Any) -> None:
    """Reads the region from the file, as an editor would."""
    artifact, region = place["artifactLocation"], place["region"]
    uri = urljoin(run["originalUriBaseIds"][artifact["uriBaseId"]]["uri"], artifact["uri"])
    text = Path(unquote(urlparse(uri).path)).read_text(encoding="utf-8")
    units = text.splitlines()[region["startLine"] - 1].encode("utf-16-le")
    marked = units[2 * (region["startColumn"] - 1) : 2 * (region["endColumn"] - 1)]
    expect(marked.decode("utf-16-le"), region["snippet"]["text"], "the text of a region")


def check_graphs(checker: Checker) -> None:
    for flags, heads in [(["--entry", "visit"], 3), (["--all-functions"], 4)]:
        graph = checker.run("--emit", "cfg", *flags, *FILES, code=0)
        drawn = subprocess.run(["dot", "-Tsvg"], input=graph.encode(), capture_output=True, check=False)
        expect((drawn.returncode, drawn.stderr), (0, b""), "what dot says")
        elements = list(ElementTree.fromstring(drawn.stdout).iter())
        labels = [element.text for element in elements]
        expect(f"{ODD_NAME}:10: loop" in labels, True, f"whether the name is in {labels}")
        expect(sum(each.get("class") == "node head" for each in elements), heads, "the loop heads")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blact", type=Path, required=True)
    parser.add_argument("--schema", type=Path, required=True, help="the schema of SARIF 2.1.0")
    parser.add_argument("--screenshots", type=Path, help="a folder for pictures of the pages")
    options = parser.parse_args()
    chromium = shutil.which(os.environ.get("BLACT_CHROMIUM", "chromium"))
    if chromium is None:
        sys.exit("error: there is no chromium on the PATH; BLACT_CHROMIUM may name one")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        checker = Checker(options.blact.resolve(), Path(folder), browser, options.screenshots)
        for name, text in FILES.items():
            (checker.folder / name).write_text(text, encoding="utf-8")
        check_program_page(checker)
        check_findings_page(checker)
        check_batch_page(checker)
        check_sarif(checker, options.schema)
        check_graphs(checker)
        browser.close()
    print("The pages, the SARIF and the graphs are in order.")


if __name__ == "__main__":
    main()
