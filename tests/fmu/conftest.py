import functools

import pytest
from c.support import spec_of
from fmu.importer import Unpacked


@pytest.fixture(scope="session")
def fmu(tmp_path_factory):
    """Builds the FMU of a model in `c.support`, once."""
    return functools.cache(lambda name: Unpacked(spec_of(name), tmp_path_factory.mktemp("fmu")))
