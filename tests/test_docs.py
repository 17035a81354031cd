"""Every example in the README and the docs runs, in order within its page, in an empty folder."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import dvne

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Formulas, layouts, and the commands that install the project or run these very tests.
NOT_EXAMPLES = {"text", "sh"}


def blocks(page):
    return [(language, info.split(), body) for language, info, body in FENCE.findall(page.read_text())]


def needs(page, word):
    return any(word in info for _, info, _ in blocks(page))


def cases():
    for page in PAGES:
        if any(language not in NOT_EXAMPLES for language, _, _ in blocks(page)):
            yield pytest.param(page, None, id=page.stem)
        if needs(page, "data"):
            yield pytest.param(page, "data", id=f"{page.stem}-data")
        if needs(page, "slurm"):
            yield pytest.param(page, "slurm", id=f"{page.stem}-slurm", marks=pytest.mark.slurm)


def run(command, folder, **options):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "200", "MPLBACKEND": "agg", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return " ".join((done.stdout + done.stderr).split())


def run_console(body, folder):
    for entry in re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        output = run(command, folder, shell=True)
        for line in shown:
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in re.split(r"…|\.\.\.", line))
            assert re.search(pattern, output), f"`{command}` does not print: {line}\n{output}"


def run_steps(steps):
    names = {}
    for title, language, body in steps:
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(body)
        elif language == "python":
            exec(body, names)
        else:
            run_console(body, ".")


@pytest.mark.parametrize(("page", "extra"), list(cases()))
def test_examples(page, extra, tmp_path, request):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs")
    if extra == "data":
        (tmp_path / "data").symlink_to(request.getfixturevalue("data_dir"))
    steps = []
    for language, info, body in blocks(page):
        if language in NOT_EXAMPLES or {"data", "slurm"} & set(info) - {extra}:
            continue
        title = re.search(r'title="(.+)"', " ".join(info))
        assert title or language in ("python", "console"), f"no test runs a {language} block without a title"
        steps.append((title[1] if title else None, language, body))
    # One new process for the whole page, so that its Python blocks share their names and disturb no test.
    script = "import json, sys; from tests.test_docs import run_steps; run_steps(json.load(sys.stdin))"
    run([sys.executable, "-c", script], tmp_path, input=json.dumps(steps))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCE.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)$", target.read_text(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in anchors, link


def test_the_architecture_page_has_the_packages_in_the_order_that_lint_enforces():
    page = (ROOT / "docs" / "architecture.md").read_text()
    rows = re.findall(r"^\| (`.+?`) \|", page.split("## Packages")[1].split("\n## ")[0], re.MULTILINE)
    listed = [set(re.findall(r"\w+", row)) for row in rows]
    rules = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    layers = [set(re.findall(r"dvne\.(\w+)", layer)) for layer in rules[0]["layers"]]
    assert [*listed, {"errors"}] == layers
    assert set().union(*listed) == {path.parent.name for path in ROOT.glob("dvne/*/__init__.py")}
    for name in re.findall(r"`(\w+/[\w/.-]*)`", page):
        assert (ROOT / name).exists() or (ROOT / "dvne" / name).exists(), name


def test_the_citation_gives_this_version():
    assert f"\nversion: {dvne.__version__}\n" in (ROOT / "CITATION.cff").read_text()
