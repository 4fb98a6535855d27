import re
from pathlib import Path

import pytest

from tests.release.surface import REQUIRED, surface

RELEASES = sorted((Path(__file__).parent / "surfaces").glob("*.txt"))
# Its default is now None, which means total_time for every problem that the release could state.
RESPELLED = {"python Problem argument objective = 'total_time'"}


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_was_released_is_still_there(today, release):
    offered = {line for line in release.read_text().splitlines() if not line.endswith(REQUIRED)}
    assert len(offered) > 1000
    assert sorted(offered - today - RESPELLED) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_asks_for_more(today, release):
    released = set(release.read_text().splitlines())
    demands = [line.removesuffix(REQUIRED) for line in today - released if line.endswith(REQUIRED)]
    # A new route, command or object may require what it likes.
    owners = {line: re.sub(r"( (argument|query|header|path) \S+| -\S+|\.\w+)$", "", line) for line in demands}
    assert sorted(line for line, owner in owners.items() if owner in released) == []
