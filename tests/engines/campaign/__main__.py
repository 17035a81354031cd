"""`python -m tests.engines.campaign [COUNT [FIRST]]` judges COUNT problems, from the seed FIRST on."""

import argparse

from tests.engines.campaign.judge import campaign
from tests.engines.campaign.test_campaign import LONG

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=len(LONG))
    parser.add_argument("first", type=int, nargs="?", default=LONG.start)
    arguments = parser.parse_args()
    tally = campaign(range(arguments.first, arguments.first + arguments.count))
    print(tally)
    raise SystemExit(bool(tally.faults))
