"""Blocks that come from other specs."""

from pathlib import Path

from spec.plain import Read, printed, problems, values

LAG = "parameters: {K: {value: 2, unit: V}, T: 3*K}\ntf: K/(T*s + 1)\ndt: 1\nmethod: foh\nform: jordan\ndelay: 1"


def diagram(**blocks: str) -> str:
    lines = "".join(f"  {name}: {block}\n" for name, block in blocks.items())
    return f"blocks:\n{lines}signals: {{y: {' + '.join(f'{name}(u)' for name in blocks)}}}\n"


def test_parameters_keep_free_names_and_get_a_prefix_otherwise(read: Read) -> None:
    Path("_lag.yaml").write_text(LAG)
    spec = read(diagram(a="{use: _lag.yaml}", b="{use: _lag.yaml}") + "parameters: {K: T}\ntunable: [b_T]")
    assert values(spec) == {"K": "T", "a_K": "2", "T": "3*a_K", "b_K": "2", "b_T": "3*b_K"}
    assert printed(spec.system.body.blocks["b"].body.rows) == [["b_K/(b_T*s + 1)"]]


def test_a_used_parameter_never_takes_a_signals_name(read: Read) -> None:
    Path("_g.yaml").write_text("parameters: {r: 1, e: 2}\ntf: r*e")
    assert list(read("blocks: {g: {use: _g.yaml}}\nsignals: {y: g(r)}\ninputs: [r]").parameters) == ["g_r", "g_e"]


def test_overrides_are_read_in_the_diagrams_scope(read: Read) -> None:
    Path("_lag.yaml").write_text(LAG)
    spec = read(diagram(a="{use: _lag.yaml, parameters: {K: 2*K}}") + "parameters: {K: 5}", parameters={"T": 7})
    assert values(spec) == {"K": "5", "a_K": "2*K", "T": "7"}
    assert spec.parameters["a_K"].unit == "V"


def test_a_continuous_spec_leaves_its_discretization_behind(read: Read) -> None:
    Path("_lag.yaml").write_text(LAG)
    block = read(diagram(a="{use: _lag.yaml, delay: 2}")).system.body.blocks["a"]
    assert (block.method, block.form, block.dt, printed(block.delays)) == (None, "auto", None, ["1 + 2"])


def test_a_continuous_spec_keeps_a_dt_that_it_mentions(read: Read) -> None:
    Path("_g.yaml").write_text("parameters: {T: 5*dt}\ntf: 1/(T*s + 1)\ndt: 0.1")
    assert values(read(diagram(a="{use: _g.yaml}") + "dt: 1")) == {"dt": "1", "a_dt": "0.1", "T": "5*a_dt"}


def test_a_discrete_spec_brings_its_dt(read: Read) -> None:
    Path("_g.yaml").write_text("tf: dt/(z - 1)\ndt: 0.1")
    spec = read(diagram(a="{use: _g.yaml}") + "dt: 1")
    block = spec.system.body.blocks["a"]
    assert (printed(block.dt), printed(block.body.rows)) == ("0.1", [["a_dt/(z - 1)"]])
    assert values(spec) == {"dt": "1", "a_dt": "0.1"}


def test_a_used_diagram_finds_files_beside_itself(read: Read) -> None:
    Path("parts").mkdir()
    Path("parts/lag.yaml").write_text(LAG)
    Path("parts/loop.yaml").write_text(diagram(g="{use: lag.yaml}", c="1/z") + "dt: 2")
    loop = read(diagram(a=r"{use: parts\loop.yaml}")).system.body.blocks["a"]
    assert (printed(loop.body.blocks["g"].body.rows), printed(loop.dt)) == ([["K/(T*s + 1)"]], "2")


def test_an_inline_block_has_parameters_and_options(read: Read) -> None:
    spec = read(diagram(a="{tf: K*L/s, parameters: {K: L}, method: tustin}") + "parameters: {K: 1, L: 2}")
    block = spec.system.body.blocks["a"]
    assert (printed(block.body.rows), block.method.name, values(spec)["a_K"]) == ([["a_K*L/s"]], "tustin", "L")


def test_a_used_spec_does_not_see_the_diagrams_names(read: Read) -> None:
    Path("_g.yaml").write_text("tf: K")
    [problem] = problems(read, diagram(a="{use: _g.yaml}", b="{use: _g.yaml}") + "parameters: {K: 1}")
    assert str(problem.place) == "_g.yaml:1:5"


def test_bad_uses(read: Read) -> None:
    Path("_lag.yaml").write_text(LAG)
    Path("_back.yaml").write_text(diagram(g="{use: m.yaml}"))
    text = diagram(a="{use: _back.yaml}", b="{use: lag.yaml}", c="{use: _lag.yaml, parameters: {k: 1}}")
    cycle, missing, parameter = problems(read, text)
    assert "m.yaml -> _back.yaml -> m.yaml" in cycle.cause
    assert "`_lag.yaml`" in missing.remedy
    assert "`K`" in parameter.remedy


def test_nested_uses_are_bounded(read: Read) -> None:
    Path("_0.yaml").write_text("tf: 1/s")
    for level in range(15):
        Path(f"_{level + 1}.yaml").write_text(diagram(**dict.fromkeys("abcd", f"{{use: _{level}.yaml}}")))
    [problem] = problems(read, diagram(a="{use: _15.yaml}"))
    assert "limit" in problem.cause
