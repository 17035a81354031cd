"""Going on from an output that is already there."""


def store_to_resume(out, header, digest, overwrite):  # type: ignore[no-untyped-def]
    """Until `dvne plan` calls `plan_run`."""
    from dvne.batch.resume.matching import existing_cube

    return existing_cube(out, overwrite)
