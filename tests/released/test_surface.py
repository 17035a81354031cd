"""A program written against one release works in every later one."""

import copy
import inspect
from pathlib import Path

import pytest

from dvne.cli.main import app
from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("surface-*.txt"))


def lost(release, lines):
    return sorted(set(release.read_text().splitlines()) - set(lines))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone(release):
    assert lost(release, surface()) == []


def test_a_removed_flag_is_noticed():
    changed = copy.deepcopy(app)
    command = next(each for each in changed.registered_commands if each.callback.__name__ == "top")
    signature = inspect.signature(command.callback)

    def top(): ...

    kept = [each for each in signature.parameters.values() if each.name != "bottom"]
    top.__signature__ = signature.replace(parameters=kept)
    top.__annotations__ = {each.name: each.annotation for each in kept}
    command.callback = top
    assert lost(RELEASES[0], surface(changed)) == ["dvne top --bottom = 0"]
