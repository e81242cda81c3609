"""The manual's examples, run in order in an empty folder, one page at a time. A fenced block opts in by its first line.

```console test      each `$ gridshed ...` is run. The lines under it must be in its output, in that order.
                     Spacing does not matter, and `...` stands for any text. `$ cat FILE` shows a file.
```python test       is run. Blocks on one page share their variables.
```csv file=NAME     is saved as NAME for later blocks, whatever its language.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(\w+) (test|file=\S+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))) if BLOCK.search(page.read_text("utf-8"))
]


def first_missing(expected, output):
    lines = (" ".join(line.split()) for line in output.splitlines())
    for wanted in expected:
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in wanted.split("..."))
        if pattern not in ("", ".*") and not any(re.fullmatch(pattern, line) for line in lines):
            return wanted
    return None


def run_console(text, run):
    before, *commands = re.split(r"^\$ ", re.sub(r"\\\n", " ", text), flags=re.MULTILINE)
    assert commands and not before, "a console block starts with `$ `"
    for command, *expected in map(str.splitlines, commands):
        program, *arguments = shlex.split(command, comments=True)
        if program == "cat":
            output = Path(*arguments).read_text("utf-8-sig")
        else:
            assert program == "gridshed", f"only gridshed and cat can be run: {command}"
            ran = run(*arguments)
            assert ran.code == (2 if any(line.startswith("Error:") for line in expected) else 0), (command, ran.err)
            output = ran.err + ran.out
        missing = first_missing(expected, output)
        assert missing is None, f"$ {command}\ndid not print\n{missing}\nbut\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for language, use, text in BLOCK.findall(page.read_text("utf-8")):
        if use != "test":
            Path(use.removeprefix("file=")).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), variables)
        else:
            run_console(text, run)


def test_the_worked_study_is_run():
    assert ROOT / "docs" / "planning.md" in PAGES


def test_a_wrong_or_misplaced_line_is_noticed():
    output = "k  Shed\n1  72.00  proven\n2  200.00  proven"
    assert first_missing(["k Shed", "...", "2 200.00 ..."], output) is None
    assert first_missing(["1 73.00 proven"], output) == "1 73.00 proven"
    assert first_missing(["2 ...", "1 ..."], output) == "1 ..."
