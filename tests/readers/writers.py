"""Every way in which NetworkX, pandas, SciPy and igraph write a network.

A writer takes a NetworkX graph and a path. Its name is the library's function, then any variation.
"""

import json
import sqlite3
from contextlib import closing

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp


def as_json(data, **options):
    return lambda graph, path: path.write_text(json.dumps(data(graph, **options)))


def as_lines(generate, **options):
    return lambda graph, path: path.write_text("".join(line + "\n" for line in generate(graph, **options)))


def networkx(name, **options):
    return lambda graph, path: getattr(nx, name)(graph, str(path), **options)


NETWORKX = {
    **{name: networkx(name) for name in dir(nx) if name.startswith("write_")},
    "write_gml": networkx("write_gml", stringizer=str),
    "write_edgelist, commas": networkx("write_edgelist", delimiter=","),
    "write_edgelist, named data": networkx("write_edgelist", data=["weight"], delimiter="\t"),
    "write_adjlist, commas": networkx("write_adjlist", delimiter=","),
    "write_graph6, no header": networkx("write_graph6", header=False),
    "write_sparse6, no header": networkx("write_sparse6", header=False),
    "generate_adjlist": as_lines(nx.generate_adjlist),
    "generate_multiline_adjlist": as_lines(nx.generate_multiline_adjlist),
    "node_link_data": as_json(nx.node_link_data, edges="edges"),
    "node_link_data, links": as_json(nx.node_link_data, edges="links"),
    "adjacency_data": as_json(nx.adjacency_data),
    "cytoscape_data": as_json(nx.cytoscape_data),
    "to_dict_of_dicts": as_json(nx.to_dict_of_dicts),
    "to_dict_of_lists": as_json(nx.to_dict_of_lists),
}


def stacked(graph):
    return nx.to_pandas_adjacency(graph).stack()


TABLES = {
    "edges": nx.to_pandas_edgelist,
    "edges by other names": lambda graph: nx.to_pandas_edgelist(graph, "gene", "partner"),
    "edges with an id": lambda graph: (
        nx.to_pandas_edgelist(graph, "person", "friend").rename_axis("no").reset_index()
    ),
    "unnamed edges": lambda graph: pd.DataFrame(nx.to_pandas_edgelist(graph).to_dict("split")["data"]),
    "matrix": nx.to_pandas_adjacency,
    "stacked": stacked,
    "stacked and reset": lambda graph: stacked(graph).reset_index(),
    "melted": lambda graph: nx.to_pandas_adjacency(graph).reset_index().melt("index"),
}


def pandas(name, table="edges", **options):
    return lambda graph, path: getattr(TABLES[table](graph), name)(path, **options)


def to_sql(graph, path):
    with closing(sqlite3.connect(path)) as database:
        nx.to_pandas_edgelist(graph).to_sql("edges", database)


def to_excel(table):
    def write(graph, path):
        with path.open("wb") as file:
            TABLES[table](graph).to_excel(file, engine="openpyxl")

    return write


PANDAS = {
    **{
        f"to_csv, {table}, index={index}, header={header}": pandas(
            "to_csv", table, index=index, header=header
        )
        for table in TABLES
        for index in (True, False)
        for header in (True, False)
        # Without its index, a stacked matrix is only a column of numbers.
        if index or table != "stacked"
    },
    **{f"to_csv, {table}, spaces": pandas("to_csv", table, sep=" ") for table in TABLES},
    **{f"to_string, {table}": pandas("to_string", table) for table in TABLES},
    **{f"to_excel, {table}": to_excel(table) for table in ("edges", "matrix", "stacked and reset")},
    **{
        f"to_json, {form}": pandas("to_json", orient=form) for form in ("columns", "split", "values", "table")
    },
    **{
        name: pandas(name)
        for name in ("to_html", "to_parquet", "to_feather", "to_orc", "to_pickle", "to_stata")
    },
    "to_csv, German": pandas("to_csv", sep=";", decimal=","),
    "to_string, no index": pandas("to_string", index=False),
    "to_json, lines": pandas("to_json", orient="records", lines=True),
    "to_xml": pandas("to_xml", parser="etree"),
    "to_latex": pandas("to_latex"),
    "to_sql": to_sql,
}


def scipy_writer(write, convert=lambda matrix: matrix, **options):
    def to_file(graph, path):
        with path.open("w" if write is scipy.io.hb_write else "wb") as file:
            write(file, convert(nx.to_scipy_sparse_array(graph, dtype=float)), **options)

    return to_file


def unsigned(matrix):
    return matrix if (matrix.data % 1).any() else matrix.astype(np.uint32)


SCIPY = {
    "mmwrite": scipy_writer(scipy.io.mmwrite),
    "mmwrite, general": scipy_writer(scipy.io.mmwrite, symmetry="general"),
    "mmwrite, unsigned": scipy_writer(scipy.io.mmwrite, unsigned),
    "mmwrite, dense": scipy_writer(scipy.io.mmwrite, lambda matrix: unsigned(matrix).toarray()),
    "hb_write": scipy_writer(scipy.io.hb_write, sp.csc_array),
    "savemat": scipy_writer(scipy.io.savemat, lambda matrix: {"A": matrix}),
    "savemat, dense": scipy_writer(
        scipy.io.savemat, lambda matrix: {"A": matrix.toarray()}, do_compression=True
    ),
    "savemat, version 4": scipy_writer(scipy.io.savemat, lambda matrix: {"A": matrix}, format="4"),
    **{
        f"save_npz, {form}": scipy_writer(sp.save_npz, lambda m, form=form: m.asformat(form))
        for form in ("csr", "coo", "dia", "bsr")
    },
    "numpy.save": scipy_writer(np.save, lambda matrix: matrix.toarray()),
    "numpy.savetxt": scipy_writer(np.savetxt, lambda matrix: matrix.toarray()),
}


def through_igraph(name, **options):
    def write(graph, path):
        copy = igraph.Graph.from_networkx(graph)
        copy.vs["name"] = list(map(str, graph))
        del copy.vs["_nx_name"]
        weights = "weight" if copy.is_weighted() else None
        extra = {
            "write_ncol": {"weights": weights},
            "write_lgl": {"weights": weights},
            "write_adjacency": {"attribute": weights},
            "write_dimacs": {"source": 0, "target": 1, "capacity": weights or [1] * copy.ecount()},
            "write_leda": {"weights": weights},
        }
        getattr(copy, name)(str(path), **extra.get(name, {}), **options)

    return write


IGRAPH = {name: through_igraph(name) for name in dir(igraph.Graph) if name.startswith("write_")}

WRITERS = {
    f"{library} {name}": write
    for library, writers in {"networkx": NETWORKX, "pandas": PANDAS, "scipy": SCIPY, "igraph": IGRAPH}.items()
    for name, write in writers.items()
}
# This one needs pydot or pygraphviz, or lxml. igraph writes the same formats.
WRITERS.pop("networkx write_dot", None)
