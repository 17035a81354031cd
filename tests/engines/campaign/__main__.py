"""`python -m tests.engines.campaign [COUNT [FIRST]]` judges the long campaign, or COUNT other problems."""

import argparse

from tests.engines.campaign.judge import campaign
from tests.engines.campaign.test_campaign import LONG

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?")
    parser.add_argument("first", type=int, nargs="?", default=LONG[0])
    arguments = parser.parse_args()
    tally = campaign(range(arguments.first, arguments.first + arguments.count) if arguments.count else LONG)
    print(tally)
    raise SystemExit(bool(tally.faults))
