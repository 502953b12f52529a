"""Loading the files on disk."""

import shlex

import numpy as np
import pytest
from c.support import discrete_model, load, write

from ltigen.simulate import native
from ltigen.simulate.toolchain import find_compiler

pytestmark = pytest.mark.slow


def test_it_compiles_what_is_on_disk_with_the_options_in_cc(tmp_path, monkeypatch):
    source = write(discrete_model("gain"), tmp_path)
    source.write_text(source.read_text().replace("3.0", "EDITED"))
    monkeypatch.setenv("CC", shlex.join([*find_compiler(), "-DEDITED=4.0"]))
    assert native.load(source, discrete_model("gain")).simulate([1.0]) == [4.0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gain.c", "gain.h"]


@pytest.mark.parametrize(("variable", "said"), [("CC", "CC is `absent`"), ("PATH", "none of cc, gcc, clang")])
def test_no_compiler(tmp_path, monkeypatch, variable, said):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, "absent")
    monkeypatch.setattr("ltigen.simulate.toolchain.find_spec", lambda name: None)
    with pytest.raises(native.NoCompiler, match=said):
        load(discrete_model("gain"), tmp_path)


def test_the_files_of_a_model_with_other_channels_are_refused(tmp_path):
    source = write(discrete_model("gains"), tmp_path)
    header = source.with_suffix(".h")
    header.write_text(header.read_text().replace("gains_OUTPUTS 2", "gains_OUTPUTS 3"))
    with pytest.raises(native.CompileError, match="numbers of inputs or outputs"):
        native.load(source, discrete_model("gains"))


def test_wrong_arrays_are_refused(tmp_path):
    process = load(discrete_model("process"), tmp_path)
    for arguments in ({"u": np.ones((3, 2))}, {"u": [1.0], "x": np.zeros(1)}, {"u": [1.0], "c": np.zeros(1)}):
        with pytest.raises(ValueError, match="must be"):
            process.simulate(**arguments)
