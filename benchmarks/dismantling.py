"""Dismantling areas of greedy node removal at β = 1, beside the baselines and the published ones.

The published areas are those of Tian et al., "Learning network dismantling without handcrafted inputs".
"""

import dvne
from benchmarks.harness import DATA, Row
from dvne.stepwise.names import BASELINES

PUBLISHED = {"london_transport_multiplex_aggr": 14.275, "eu-powergrid": 13.964, "gridkit-eupowergrid": 240.28}


def run():
    for name, published in PUBLISHED.items():
        network = dvne.read_network(DATA / "published" / f"{name}.csv")
        for in_largest in (True, False):
            baselines = BASELINES if in_largest else False
            result = dvne.greedy(
                network, items="nodes", until=0.1, in_largest=in_largest, baselines=baselines
            )
            areas = result["component_area"]
            areas = areas.to_series().items() if baselines else [("greedy", areas.item())]
            measured = ", ".join(f"{order} {area:.2f}" for order, area in areas)
            where = "in the largest component" if in_largest else "anywhere"
            yield Row(f"{name}, {where}", f"{measured}; {result.sizes['step']} nodes; published {published}")
