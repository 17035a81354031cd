"""Large networks with hubs at a tolerance of 1e-3 and β = 1, and `verify` on the result."""

from functools import partial

import dvne
from benchmarks.harness import Row, timed, unit_y
from benchmarks.large import in_new_process
from benchmarks.networks import clustered_hubs, real, social
from dvne.verify.checks import verify_cube

TOLERANCE = 1e-3


def timing(case, build, limit=None, memory=None):
    seconds, engine, peak = in_new_process(build, tolerance=TOLERANCE)
    ratio, gigabytes = seconds / unit_y(), peak / 1e9
    measured = f"{seconds:.1f} s, {ratio:.1f} Y, {gigabytes:.1f} GB, {engine}"
    if limit is None:
        return seconds, Row(case, measured)
    return seconds, Row(case, measured, f"{limit} Y, {memory} GB", ratio <= limit and gigabytes <= memory)


def verifying(cube):
    seconds, findings = timed(verify_cube, cube)
    is_independent = bool(findings.values) and not findings.dependent and not findings.unjudged
    measured = f"{seconds:.0f} s; {dict(findings.values)}; {len(findings.faults)} faults"
    yield Row("verify Gowalla", measured, "passes, independently", is_independent and not findings.faults)
    leader = cube["rank"].values.argmin()
    cube.delta_entropy.values.flat[leader] += 3 * cube.noise_floor.item()
    faults = [fault for fault in verify_cube(cube).faults if "the cube has" in fault]
    yield Row(
        "verify Gowalla, a leader 3 floors too high", f"{len(faults)} wrong value", "caught", bool(faults)
    )


def run():
    for name in ("DBLP", "Gowalla"):
        yield timing(name, partial(real, name), 10, 4)[1]
    yield from verifying(dvne.rank_edges(real("Gowalla"), beta=1, tolerance=TOLERANCE))
    tenth, row = timing("social, synthetic, 100,000 nodes", partial(social, 10**5))
    yield row
    whole, row = timing("social, synthetic, a million nodes", partial(social, 10**6), 40, 8)
    yield row
    yield Row("a million nodes over 100,000", f"{whole / tenth:.1f} ×", "15 ×", whole <= 15 * tenth)
    yield timing("Holme–Kim, synthetic, 100,000 nodes: no degree under 5", partial(clustered_hubs, 10**5))[1]
