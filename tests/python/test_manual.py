"""The manual's quick commands print what it shows.

A page's blocks run in order, in a scratch folder with the examples of the `benchmarks/` folders that it names.

- A block after the words "as `NAME`:" is saved as that file.
- A `console` or `pycon` block must print what it shows, where `...` stands for any text. Times may differ.
- In an `sh` block, a line that runs resync on a bundled example must not fail, and `# yes` or `# no` is its verdict.
"""

import doctest
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from examples import COMMAND, ROOT, toolkit

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"(?:as\s`(?P<file>[\w.-]+)`:\n\n)?^```(?P<kind>\w*)\n(?P<text>.*?)^```$", re.MULTILINE | re.DOTALL
)
STATUSES = {"yes": {0}, "no": {1}, None: {0, 1, 3}}


def shell(script):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(["bash", "-c", script], text=True, timeout=300, check=False, **streams)


def enter_examples(page, monkeypatch):
    shutil.copytree(ROOT / "benchmarks", "examples")
    folders = [name for name in re.findall(r"`benchmarks/([\w-]+)`", page) if Path("examples", name).is_dir()]
    Path("examples/here").mkdir()
    monkeypatch.chdir("examples/here")
    for name in folders:
        shutil.copytree(ROOT / "benchmarks" / name, ".", dirs_exist_ok=True)
    for link in ("benchmarks", "scripts", "../../scripts"):
        Path(link).symlink_to(ROOT / Path(link).name)
    monkeypatch.setenv("PATH", str(COMMAND.parent), prepend=os.pathsep)


def check_console(text):
    lines = text.replace("\\\n", "").splitlines(keepends=True)
    script = "".join(line[2:] for line in lines if line.startswith("$ "))
    shown, printed = "".join(line for line in lines if not line.startswith("$ ")), shell(script).stdout
    if re.search(r"resync bench |compare_encodings", script):
        shown = re.sub(r"\d+\.\d+", "...", shown)
    pattern = ".*".join(map(re.escape, shown.split("...")))
    assert re.fullmatch(pattern, printed, re.DOTALL), (
        f"{script}prints\n{printed}but the manual shows\n{shown}"
    )


def check_examples(text):
    examples = {path.name for path in ROOT.glob("benchmarks/*/*")}
    for line in text.replace("\\\n", "").splitlines():
        if re.search(r"(^|\| )resync ", line) and examples & set(re.findall(r"[\w.-]+", line)):
            verdict, done = re.search(r"# (yes|no)\b", line), shell(f"set -o pipefail; {line}")
            assert done.returncode in STATUSES[verdict and verdict[1]], f"{line}\n{done.stdout}"


def check_python(text, names):
    test, report = doctest.DocTestParser().get_doctest(text, names, "manual", None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    names.update(test.globs)


@pytest.mark.parametrize(
    "path", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name
)
def test_a_page_shows_what_happens(path, monkeypatch):
    page, names = path.read_text(), {}
    if "import pynini" in page:
        toolkit("pynini")
    enter_examples(page, monkeypatch)
    for block in BLOCK.finditer(page):
        if block["file"]:
            Path(block["file"]).write_text(block["text"])
        elif block["kind"] == "console":
            check_console(block["text"])
        elif block["kind"] == "sh":
            check_examples(block["text"])
        elif block["kind"] == "pycon":
            check_python(block["text"], names)


@pytest.mark.parametrize("path", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", path.read_text())):
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
            ], target


@pytest.mark.parametrize("path", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(path):
    for name in re.findall(r"`((?:\w+/)?src/[\w/.]*)`", path.read_text()):
        assert (ROOT / name).exists(), name
