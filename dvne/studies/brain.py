"""Brains whose frequency bands are the layers of a multiplex: section 4.3 and appendix E of the paper."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from dvne import analysis
from dvne.cube.network import network_at
from dvne.errors import InputError
from dvne.network.groups import INTERLAYER
from dvne.studies import brain_figures
from dvne.studies.claims import TOP, Claim, Finding, at_largest_beta, count_claim, curves_claim, dip_claim
from dvne.studies.cohorts import PAPER_EDGES, PAPER_REGIONS, PAPER_THRESHOLD, Cohort
from dvne.studies.comparisons import STRONG, centrality_claim, compare_centralities, compare_methods
from dvne.studies.folder import Folder, Study, study_job


def brain_study(cohort: Cohort, threshold: float | str | None = None) -> Study:
    """`threshold` is a weight or `mean`. A cohort of one layer gets what needs no interlayer edges."""
    if threshold is None:
        threshold = PAPER_THRESHOLD if cohort.kind == "synthetic" else "mean"
    for name, weights in cohort.weights.items():
        cut = weights.mean() if isinstance(threshold, str) else threshold
        if not 0 <= cut < weights.max():
            raise InputError(
                f"--threshold {threshold} does not suit layer {name} of subject {cohort.subjects[0]}, "
                f"whose weights run from {weights.min():g} to {weights.max():g}. Give one that keeps some."
            )
    unit = _unit(cohort)
    notes = () if unit == 1 else (f"Weights are near {unit:g}, so β and ω are the paper's in that unit.",)
    layers = f", bands {', '.join(cohort.layers)}" if len(cohort.layers) > 1 else ""
    title = f"Brain: {cohort.title}{layers}, threshold {threshold}"
    stamp = "Synthetic subjects, not the paper's data" if cohort.kind == "synthetic" else ""
    return Study(
        "brain", title, partial(_work, cohort=cohort, threshold=threshold), cohort.inputs, notes, stamp
    )


def _unit(cohort: Cohort) -> float:
    """The paper's β and ω are for weights near 1. Other cohorts get the nearest power of ten to theirs."""
    strong = np.quantile(np.concatenate(list(cohort.weights.values())), 0.9)
    return 10.0 ** round(np.log10(strong)) if cohort.kind == "own" else 1.0


def _job(name: str, cohort: Cohort, threshold: float | str, subject: str | list[str]) -> dict[str, Any]:
    unit, paper = _unit(cohort), study_job(name)["sweep"]
    beta = paper["beta"] | {end: paper["beta"][end] / unit for end in ("start", "stop")}
    network = {**cohort.reading, "threshold": threshold, "layers": dict(cohort.layers)}
    sweep = {"subject": subject, "beta": beta, "omega": np.multiply(paper["omega"], unit).tolist()}
    if len(cohort.layers) == 1:
        network |= {"path": next(iter(cohort.layers.values())), "layers": None, "combine": None}
        sweep["omega"] = None
    return study_job(name, network=network, sweep=sweep)


def _work(folder: Folder, cohort: Cohort, threshold: float | str) -> list[Claim]:
    unit, subjects = _unit(cohort), list(cohort.subjects)
    first = folder.cube("first_subject", _job("brain", cohort, threshold, subjects[0]), cohort.folder).load()
    everyone = folder.cube("cohort", _job("brain_cohort", cohort, threshold, subjects), cohort.folder)
    point = first.sel(omega=unit) if "omega" in first.dims else first

    folder.save("weights", brain_figures.weights(cohort.weights, threshold, subjects[0]))
    agreement = analysis.rank_correlation(
        everyone.sel({"method": "exact"}), everyone.sel({"method": "first-order"})
    )
    folder.save("cohort_agreement", brain_figures.cohort_agreement(agreement.compute()))
    correlation = compare_centralities(folder, point)
    return [
        *(_multiplex_claims(folder, cohort, first, everyone) if "omega" in first.dims else ()),
        compare_methods(folder, point, "App. C", "The two rankings are very similar", 1 / unit),
        centrality_claim(
            correlation,
            float(correlation["beta"].min()),
            "At small β the ranking follows degree, and opposes both kinds of betweenness",
            f"degree above {STRONG}, the others below −{STRONG}",
            lambda degree, paths: degree > STRONG and (paths < -STRONG).all(),
        ),
        centrality_claim(
            correlation,
            None,
            "At large β it follows both kinds of betweenness, and weakly opposes degree",
            f"degree from −{STRONG} to 0, the others above {STRONG}",
            lambda degree, paths: -STRONG < degree < 0 and (paths > STRONG).all(),
        ),
    ]


def _multiplex_claims(folder: Folder, cohort: Cohort, first: xr.Dataset, everyone: xr.Dataset) -> list[Claim]:
    regions = network_at(first.isel(omega=0)).node_count // len(cohort.layers)
    edges = {name: int((first["group"] == name).sum()) for name in cohort.layers}
    layers = {
        name: {"random": {"model": "gnm", "nodes": regions, "edges": count}} for name, count in edges.items()
    }
    random = folder.cube("random_layers", study_job("brain_random", network={"layers": layers})).load()
    brain, model, subjects = (
        analysis.mean_rank(cube, percentile=True).sel(group=INTERLAYER).compute()
        for cube in (first, random, everyone)
    )
    folder.save("interlayer_rank", brain_figures.interlayer_rank(first, random))
    folder.save("cohort", brain_figures.cohort(subjects))

    claims = [
        curves_claim(
            "4.3",
            "Interlayer edges rank top only when β is very large",
            "top quarter at the largest β, and not at the smallest",
            brain,
            lambda curves: (at_largest_beta(curves) >= TOP) & (curves.isel(beta=0) < TOP),
            "values of ω",
        ),
        dip_claim("4.3", "They rank lowest at some middling β, and then rise", brain, "values of ω"),
        Claim.by_method(
            "4.3",
            "That low is sharp for large ω, and a plateau for small ω",
            "fewer decades of β lie within 10 percentiles of the low at ω = 1 than at the least ω",
            lambda method: _sharper(
                brain.sel({"method": method, "omega": [brain["omega"].min().item(), _unit(cohort)]})
            ),
        ),
        dip_claim("4.3", "Random layers behave alike", model, "values of ω"),
        dip_claim("App. E", "All subjects behave alike", subjects, "subjects"),
    ]
    if cohort.kind == "paper":
        printed = PAPER_REGIONS, *[PAPER_EDGES] * len(edges)
        claims.insert(
            0,
            count_claim("4.3", "148 regions; 1,652 edges in each layer", printed, (regions, *edges.values())),
        )
    return claims


def _sharper(percentile: xr.DataArray) -> Finding:
    step = np.diff(np.log10(percentile["beta"].values)).mean()
    width = step * (percentile <= percentile.min("beta") + 10).sum("beta")
    weak, strong = width.values
    return Finding.of(f"{strong:.1f} decades against {weak:.1f}", strong < weak, percentile.min("beta"))
