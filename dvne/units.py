"""Sizes and times as people read them."""


def format_bytes(count: float) -> str:
    """Decimal units, as disks and SLURM accounts quote them.

    >>> format_bytes(2.5e9)
    '2.5 GB'
    """
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.0f} PB"


def format_seconds(seconds: float) -> str:
    """The largest unit that keeps the number above 1.5.

    >>> format_seconds(7200)
    '2 h'
    """
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            amount = seconds / length
            return f"{amount:.2g} {unit}" if amount < 99 else f"{amount:,.0f} {unit}"
    return f"{max(seconds, 0.01):.2g} s"
