import pytest

import codec
from tests.support import photo


@pytest.fixture
def folder(tmp_path):
    """Holds ``d/p.png``."""
    (tmp_path / "d").mkdir()
    codec.save(tmp_path / "d" / "p.png", photo(24, 32))
    return tmp_path
