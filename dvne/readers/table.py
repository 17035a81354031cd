"""Any table as strings."""

import os

import pandas as pd


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    table = pd.read_csv(path, sep=r"[,\s]+", header=None, dtype=str, comment="#", engine="python")
    if table.iloc[0, 0].lower() in ("source", "from", "participant_id", "subject"):
        return table.iloc[1:].set_axis(list(table.iloc[0]), axis=1).reset_index(drop=True)
    return table
