from collections.abc import Callable
from pathlib import Path

import pytest

from ltigen.spec import Spec, read_spec


@pytest.fixture
def read(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Callable[..., Spec]:
    """Read a text as the file `m.yaml`, in a working folder of its own."""
    monkeypatch.chdir(tmp_path)

    def read_text(text: str | bytes, **keys: object) -> Spec:
        Path("m.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_spec(Path("m.yaml"), keys)

    return read_text
