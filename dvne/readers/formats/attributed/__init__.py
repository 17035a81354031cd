"""Graphs whose nodes and edges carry named attributes: NetworkX, GraphML, GEXF, GML and node-link JSON."""
