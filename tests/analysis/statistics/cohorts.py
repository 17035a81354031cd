"""Synthetic cohorts."""

import itertools
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr

import dvne


def cohort(sizes=(14, 10), nodes=6, betas=2, absent=0.0, seed=0):
    """Normal values on a complete graph. Age differs between the groups A, B, … and moves the values."""
    rng = np.random.default_rng(seed)
    source, target = np.triu_indices(nodes, 1)
    code = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    age = 30 + 3 * code + 5 * rng.normal(size=len(code))
    values = rng.normal(size=(len(source), betas, len(code))) + 0.05 * age
    values = np.where(rng.random((len(source), 1, len(code))) < absent, np.nan, values)
    coordinates = {
        "edge": np.arange(len(source)),
        "source": ("edge", source),
        "target": ("edge", target),
        "beta": np.geomspace(0.1, 10, betas),
        "subject": [f"s{number}" for number in range(len(code))],
        "diagnosis": ("subject", np.array(list("ABCD"), dtype=object)[code]),
        "age": ("subject", age),
        "sex": ("subject", rng.choice(["f", "m"], len(code))),
        "score": ("subject", 100 + age + 15 * rng.normal(size=len(code))),
    }
    return xr.DataArray(values, coordinates, ("edge", "beta", "subject"), "value")


def visits(people=12, count=2, seed=0, **options):
    """Each person is scanned at the visits A, B, …, and has a level of their own."""
    values = cohort((people,) * count, seed=seed, **options)
    person = values["diagnosis"].to_series().groupby(values["diagnosis"].values).cumcount().to_numpy()
    level = 10 * np.random.default_rng(seed).normal(size=people)
    return (values + level[person]).assign_coords(person=("subject", person)).rename(diagnosis="visit")


def difficult_null(seed, sizes=(12, 28), nodes=10, betas=3):
    """No effect of the diagnosis, but skewed values that are correlated over β and edges, unequal groups,
    and an age that differs by group and drives both the values and which edges are absent."""
    values, rng = cohort(sizes, nodes, betas, seed=seed), np.random.default_rng([seed, 1])
    edges, _, subjects = values.shape
    age = (values["age"].values - 32) / 5
    normal = 0.7 * rng.normal(size=(edges, 1, subjects)) + 0.5 * rng.normal(size=values.shape)
    skewed = np.exp(normal + 0.5 * rng.normal(size=subjects)) + 2 * rng.normal(size=(edges, 1, 1)) * age
    absent = rng.random((edges, 1, subjects)) < rng.uniform(0, 0.6, (edges, 1, 1)) * (1 + 0.5 * np.tanh(age))
    return values.copy(data=np.where(absent, np.nan, skewed))


@cache
def planted_cube():
    """Twenty noisy copies of one small multiplex. In patients, the first layer has 0–1 ten times as
    strong. Every third subject lacks 2–3."""
    rng, base = np.random.default_rng(0), nx.gnm_random_graph(12, 30, seed=0)
    base.add_edges_from([(0, 1), (2, 3)])
    places = {node: {"x": np.cos(node / 2), "y": np.sin(node / 2)} for node in base}
    names = [f"s{number:02}" for number in range(20)]
    layers = {"one": {}, "two": {}}
    for (number, name), layer in itertools.product(enumerate(names), layers):
        graph = base.copy()
        nx.set_node_attributes(graph, places)
        nx.set_edge_attributes(graph, {edge: rng.uniform(1, 1.5) for edge in graph.edges}, "weight")
        if number % 3 == 0:
            graph.remove_edge(2, 3)
        if layer == "one" and number < 10:
            graph[0][1]["weight"] *= 10
        layers[layer][name] = graph
    table = pd.DataFrame(
        {"id": names, "group": ["patient"] * 10 + ["well"] * 10, "age": rng.uniform(20, 40, 20)}
    )
    job = {
        "network": {
            "combine": "multiplex",
            "layers": {name: {"path": each} for name, each in layers.items()},
        },
        "subjects": {"path": table},
        "sweep": {"beta": [0.01, 0.1, 1], "omega": [0.5, 2], "engine": "spectral"},
    }
    return dvne.run(job)
