PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
USABLE := .venv/.usable
INSTALLED := .venv/.installed

.PHONY: install demo test test-campaign test-browser test-slurm test-lowest lint benchmark

install: $(INSTALLED)

$(USABLE): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(INSTALLED): $(USABLE)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# Who appears with whom in Les Misérables (Knuth 1993), which ships with NetworkX.
demo: $(USABLE)
	mkdir -p results
	$(BIN)/python -c "import networkx as nx; \
		nx.to_pandas_edgelist(nx.les_miserables_graph()).to_csv('results/demo.csv', index=False)"
	$(BIN)/dvne rank results/demo.csv --beta 0.01,0.1,1 --top 5 --workers 2 --out results/demo.zarr --overwrite

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

test-browser: $(INSTALLED)
	$(BIN)/python -m pytest -m browser tests/plots

test-campaign: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 2 -m campaign

# Most of these tests wait, and each process makes a cluster of its own. The one node is for the rest.
test-slurm: $(INSTALLED)
	cluster/private-slurm --one-node run $(BIN)/python -m pytest -m slurm --numprocesses 6 --dist worksteal

# Without pymetis too, which is optional.
test-lowest:
	test -x $(LOWEST)/bin/python || $(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[test]'
	$(LOWEST)/bin/python -m pytest --numprocesses 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks
