from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pytest

from harness import Log, Workspace


@pytest.fixture
def workspace(tmp_path: Path) -> Iterator[Workspace]:
    with closing(Workspace(tmp_path)) as workspace:
        yield workspace


@pytest.fixture
def log(workspace: Workspace) -> Log:
    return Log(workspace)
