"""`python -m benchmarks [TOPIC ...]` prints a Markdown table a topic, and exits with 1 on a missed target."""

import importlib
import logging
import sys
from pathlib import Path

NOT_TOPICS = {"__init__", "__main__", "harness", "networks"}


def main(topics):
    known = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - NOT_TOPICS)
    if unknown := set(topics) - set(known):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}.")
    # Notes on the networks, such as that one is disconnected, would break up the tables.
    logging.getLogger("dvne").setLevel(logging.ERROR)
    missed = False
    for topic in topics or known:
        print(f"\n## {topic}\n\n| Case | Measured | Target | Met |\n|---|---|---|---|", flush=True)
        for row in importlib.import_module(f"benchmarks.{topic}").run():
            met = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.case} | {row.measured} | {row.target} | {met} |", flush=True)
            missed |= row.met is not None and not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
