"""The smallest inputs of both SLURM commands."""

import json

TINY_JOB = '[network]\nrandom = { model = "gnm", nodes = 20, edges = 60 }\n[sweep]\nbeta = [0.1, 1]\n'


def write_profile(path, **changes):
    """A profile for the private SLURM, whose two jobs need a node each. A key given as None is left out."""
    keys = {"partition": "main", "cores": 1, "memory": "5 GiB", "walltime": "00:30:00", "jobs": 2} | changes
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None]
    path.write_text("".join(lines))
    return path
