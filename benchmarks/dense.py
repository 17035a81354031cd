"""The spectral engine, against the one eigendecomposition that it cannot do without."""

import numpy as np

import dvne
from benchmarks.harness import Row, timed
from benchmarks.networks import fresh, laplacian, random_graph, real


def run():
    dvne.rank_edges(random_graph(200, 2000), beta=[0.1, 100], engine="spectral")
    network = random_graph(2000, 10000)
    matrix = laplacian(network)
    one_solve, _ = timed(lambda: np.linalg.eigvalsh(matrix))
    beta = np.geomspace(0.01, 100, 41)
    # The best of five of each, taken in turns.
    rounds = [
        (timed(np.linalg.eigh, matrix)[0], timed(dvne.rank_edges, fresh(network), beta, engine="spectral")[0])
        for _ in range(5)
    ]
    decomposition, seconds = np.min(rounds, axis=0)
    ratio, literal = seconds / decomposition, one_solve * network.edge_count
    yield Row(
        "G(2000, 10000), 41 β, spectral", f"{seconds:.2f} s, {ratio:.2f} eigh", "1.6 eigh", ratio <= 1.6
    )
    yield Row(
        "The same by one eigensolve an edge", f"{literal:,.0f} s (projected), {literal / seconds:,.0f} to 1"
    )

    london, beta = real("London"), np.geomspace(0.01, 100, 10)
    matrix = laplacian(london)
    decomposition, _ = timed(lambda: np.linalg.eigh(matrix))
    for case, function, density in (
        ("all nodes", dvne.rank_nodes, "diffusion"),
        ("all edges, uniform density", dvne.rank_edges, "uniform"),
        ("all edges, random-walk density", dvne.rank_edges, "random-walk"),
    ):
        for engine in ("spectral", "sparse"):
            function(random_graph(30, 60), beta=beta[:6], density=density, engine=engine)
            seconds, _ = timed(function, fresh(london), beta=beta, density=density, engine=engine)
            ratio = seconds / decomposition
            yield Row(
                f"London, 10 β, {case}, {engine}",
                f"{seconds:.2f} s, {ratio:.2f} eigh",
                "10 eigh",
                ratio <= 10,
            )
