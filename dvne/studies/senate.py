"""A chamber's voting network and its block models: section 4.1 and appendix D of the paper."""

import math
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from dvne import analysis
from dvne.cube.network import network_at
from dvne.errors import InputError
from dvne.network.core import Network
from dvne.studies import senate_figures
from dvne.studies.claims import Claim, Finding, count_claim, dip_claim, rank_claim
from dvne.studies.comparisons import STRONG, centrality_claim, compare_centralities, compare_methods
from dvne.studies.folder import Folder, Study, matrix_text, study_job
from dvne.studies.voting import read_voting

# The authors' saved matrix ends at roll call 766. The appendix's date, 30 June 2022, falls after 770.
PAPER_LAST = {"authors": 766, "appendix": 770}
PAPER_THRESHOLD = 0.4
# By ICPSR number: Collins, Murkowski, Portman, Romney, Capito and Graham.
_MODERATES = (49703, 40300, 29386, 41902, 20146, 29566)


def senate_study(
    data_dir: Path | None,
    congress: int = 117,
    chamber: str = "senate",
    recipe: str = "authors",
    first: int | date | None = None,
    last: int | date | None = None,
    threshold: float = PAPER_THRESHOLD,
) -> Study:
    as_in_paper = (congress, chamber, first, last) == (117, "senate", None, None)
    voting = read_voting(
        data_dir, congress, chamber, recipe, first, PAPER_LAST[recipe] if as_in_paper else last
    )
    party = voting.members.party.to_numpy()
    closest = voting.agreement[party[:, None] != party].max()
    if not 0 <= threshold < closest:
        raise InputError(
            f"--threshold {threshold:g} is out of range: no two members of different parties agree on more "
            f"than {closest:.3f} of the roll calls. Give a share from 0 up to that."
        )
    title = (
        f"{chamber.capitalize()}, congress {congress}, roll calls {voting.first} to {voting.last}, "
        f"recipe {recipe}, threshold {threshold:g}"
    )
    inputs = {
        "agreement.csv": matrix_text(voting.agreement),
        "members.csv": voting.members.to_csv(index_label="row").encode(),
    }
    work = partial(_work, threshold=threshold, as_in_paper=as_in_paper and threshold == PAPER_THRESHOLD)
    return Study("senate", title, work, inputs, voting.notes)


def _work(folder: Folder, threshold: float, as_in_paper: bool) -> list[Claim]:
    cube = folder.cube("senate", study_job("senate", network={"threshold": threshold})).load()
    network = network_at(cube)
    between = int((cube["group"] == "between").sum())
    polarisation = _polarisation(network, between)
    models = dict(_block_model(folder, network, gap) for gap in sorted({0.25, 0.575, polarisation}))

    folder.save("networks", senate_figures.networks(cube))
    folder.save("distributions", senate_figures.distributions(cube))
    folder.save("interparty_rank", senate_figures.interparty_rank(cube, models))
    folder.save("weights", senate_figures.weights(cube, network))
    correlation = compare_centralities(folder, cube)
    return [
        *(_network_claims(network, between, polarisation) if as_in_paper else ()),
        rank_claim(
            "4.1", "Interparty edges rank in the middle at β = 0.01", cube, "between", 0.01, "middling"
        ),
        rank_claim("4.1", "Interparty edges rank lowest at β = 0.1", cube, "between", 0.1, "lowest"),
        rank_claim("4.1", "Interparty edges rank top at β = 1", cube, "between", 1, "top"),
        _model_claim(list(models.values())[-2:]),
        compare_methods(folder, cube, "App. C", "The two rankings are very similar"),
        centrality_claim(
            correlation,
            0.01,
            "At small β the ranking follows degree, and neither kind of betweenness",
            f"degree above {STRONG}, the others within ±{STRONG}",
            lambda degree, paths: degree > STRONG and (abs(paths) < STRONG).all(),
        ),
        centrality_claim(
            correlation,
            None,
            "At large β it follows both kinds of betweenness, and not degree",
            f"degree within ±{STRONG}, the others above {STRONG}",
            lambda degree, paths: abs(degree) < STRONG and (paths > STRONG).all(),
        ),
    ]


def _polarisation(network: Network, between: int) -> float:
    """p_in − p_out: the share of pairs that are joined within a party, less that between the parties."""
    one, other = np.unique(network.node_attributes["party"], return_counts=True)[1]
    p_in = (network.edge_count - between) / max(1, math.comb(one, 2) + math.comb(other, 2))
    return round(float(p_in - between / (one * other)), 3)


def _block_model(folder: Folder, network: Network, gap: float) -> tuple[float, xr.Dataset]:
    """Two equal blocks, as near as can be to the network's density and to this p_in − p_out.

    Returns the model's own p_in − p_out, and its cube.
    """
    nodes = network.node_count
    # Blocks that no edge joins would leave nothing to rank, so expect three at least.
    p_out = round(
        max(min(network.edge_count / math.comb(nodes, 2) - gap / 2, 1 - gap), 3 / (nodes / 2) ** 2), 3
    )
    p_in, p_out = (float(np.clip(chance, 0.001, 1)) for chance in (round(p_out + gap, 3), p_out))
    model = {"model": "two-block", "nodes": nodes, "p_in": p_in, "p_out": p_out}
    cube = folder.cube(f"blocks_{gap:g}", study_job("senate_blocks", network={"random": model}))
    return round(p_in - p_out, 3), cube.load()


def _network_claims(network: Network, between: int, polarisation: float) -> list[Claim]:
    joined, party = network.adjacency.toarray() > 0, network.node_attributes["party"]
    moderate = np.isin(network.node_attributes["icpsr"], _MODERATES)
    ratio, across = (
        edges[moderate].mean() / edges[~moderate].mean()
        for edges in (joined, joined & (party[:, None] != party))
    )
    return [
        count_claim(
            "4.1", "100 senators; 2,656 edges", (100, 2656), (network.node_count, network.edge_count)
        ),
        count_claim("App. D", "474 edges join the two parties", (474,), (between,)),
        Claim.of_both(
            "4.1",
            "p_in − p_out is close to 0.911",
            "within 0.01",
            Finding.of(f"{polarisation:.3f}", abs(polarisation - 0.911) <= 0.01),
        ),
        Claim.of_both(
            "4.1",
            "Six moderate Republicans have about 12 times the others' degree",
            "from 8 to 18 times",
            Finding.of(
                f"{ratio:.1f} times ({across:.0f} times in edges to the other party)", 8 <= ratio <= 18
            ),
        ),
    ]


def _model_claim(models: list[xr.Dataset]) -> Claim:
    curves = [analysis.mean_rank(model, percentile=True).sel(group="between") for model in models]
    statement = (
        "In the two more polarised block models too, edges between blocks fall and then rise to the top"
    )
    return dip_claim("4.1", statement, xr.concat(curves, "model"), "graphs")
