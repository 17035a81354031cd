"""Putting the report together."""

import base64
import hashlib
import os
import warnings
from importlib.resources import files
from pathlib import Path

import jinja2
import xarray as xr

import dvne
from dvne.analysis.ranking import checked_items
from dvne.cube.export.destination import check_destination
from dvne.cube.storage.files import write_bytes
from dvne.errors import DvneWarning
from dvne.plots.page import facts
from dvne.plots.page.findings import findings_section
from dvne.plots.page.gallery import figures, regime_rows
from dvne.plots.page.table import MOST_RANKINGS, table_data, thinned

SUFFIXES = (".html", ".htm")

# Reading more values than this would keep the user waiting for many minutes.
_MOST_VALUES = 300_000_000


def report(
    cube: xr.Dataset,
    out: str | os.PathLike[str],
    *,
    title: str | None = None,
    node_table: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    comparison: xr.Dataset | None = None,
    correction: str = "fwe",
) -> None:
    """Write one HTML file that shows what was run, the top of each ranking, figures, and the accuracy.

    Args:
        title: by default, the file's name.
        node_table: a table of the nodes' coordinates, if the cube's network has none.
        comparison: a result of `compare_groups` or `compare_nulls`, for a section on its findings.
        correction: what makes a finding there: `fwe`, `fdr` or `nbs`.
    """
    out = Path(out)
    check_destination(out, overwrite, SUFFIXES)
    item = checked_items(cube)
    findings = None if comparison is None else findings_section(comparison, correction, node_table)
    drawn = thinned(cube, _MOST_VALUES // cube.sizes[item])
    listed = thinned(drawn, MOST_RANKINGS)
    with warnings.catch_warnings():
        # The page itself says that the cube is incomplete.
        warnings.simplefilter("ignore", DvneWarning)
        table, accuracy = table_data(listed)
        gallery, regimes = figures(drawn, node_table), regime_rows(drawn)
    script, style = _resource("table.js"), _resource("page.css")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_resource),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("page.html").render(
        title=title or out.stem,
        question=facts.question(cube),
        alerts=facts.alerts(cube),
        findings=findings,
        run=facts.run_facts(cube),
        notes=facts.shortened(cube.attrs.get("notes", ())),
        job=facts.job_text(cube),
        checksums=facts.checksums(cube),
        item=item,
        table=table,
        table_omits=facts.omitted(cube, listed),
        figures=gallery,
        figures_omit=facts.omitted(cube, drawn),
        regimes=regimes,
        accuracy=accuracy,
        version=dvne.__version__,
        script=script,
        style=style,
        policy=f"default-src 'none'; img-src data:; script-src {_hash(script)}; style-src {_hash(style)}",
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(out, page.encode(errors="replace"))


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """The page's content security policy admits only this very text."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
