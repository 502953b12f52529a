"""Bad specs: each gets one error, at the right place, whose text has the words that help."""

import pytest
from spec.plain import Read, problems

from ltigen import limits

DIAGRAM = "blocks: {g: 1/s, h: [[1], [2]]}\ninputs: [r]\nsignals:\n"

REFUSALS = [
    # Expressions
    ("tf: 1/2s", "1:8", "`1/(2*s)` or `(1/2)*s`"),
    ("tf: 1/(s+1)(s+2)", "1:12", "ambiguous"),
    ("tf: e^-2s", "1:9", "`e^(-2*s)` or `e^(-2)*s`"),
    ("tf: √2s", "1:7", "`sqrt(2*s)` or `sqrt(2)*s`"),
    ("tf: 1/[1 -2]", "1:7", "ambiguous"),
    ("tf: 1/(s+1)2", "1:12", "`^2`"),
    ("tf: 1/(s2+1)", "1:8", "`s^2`"),
    ("tf: 1/(s+1", "1:7", "never closed"),
    ("tf: 1/(s+1))", "1:12", "pair up"),
    ("tf: 1/", "1:7", "ends too early"),
    ("tf: |\n  s + 1\n  -----\n  s + 2", "3:3", "fraction bar"),
    ("tf: 1/(Ts+1)", "1:8", "`T*s`"),
    ("tf: 1/(tua*s+1)\nparameters: {tau: 1}", "1:8", "`tau`"),
    ("tf: Exp(-s)", "1:5", "`exp`"),
    ("tf: tf([1], [1 2])", "1:5", "num"),
    ("tf: sqrt 2", "1:5", "parentheses"),
    ("tf: 1/(s+2j)", "1:11", "only in `zeros` and `poles`"),
    ("tf: s/z", "1:7", "mixes"),
    ("tf: G(z) = 1/s", "1:14", "mixes"),
    ("tf: 1\ndt: inf", "2:5", "finite"),
    # Places inside scalars
    ("tf: '1 + x'", "1:10", "`x`"),
    ('tf: "\\u03c0\\t+\n  x"', "2:3", "`x`"),
    ("tf: 1 +\n\n   2 + x", "3:8", "`x`"),
    ("tf: >-  # x\n  1 +\n   x", "3:4", "`x`"),
    ("tf: &x   1 + x", "1:14", "`x`"),
    ("description: 😀\ntf: [π x]", "2:8", "`x`"),
    # YAML
    ("", "1:1", "empty"),
    ("1/(s+1)", "1:1", "mapping"),
    ("tf: 1\ntf: 2", "2:1", "twice"),
    ("tf: 1\ndt: 1\nTs: 2", "3:1", "twice"),
    ("tf: 1\nfrom: ccf", "2:1", "`form`"),
    ("tf: 1\nnum: 1", "2:1", "under `tf`"),
    ("tf: 1\nform: jordon", "2:7", "`jordan`"),
    ("tf:\n\tnum: 1", "2:1", "\n  num: 1"),
    ("tf: 1\n---\ntf: 2", "3:1", "second document"),
    ("tf: !!python/name:os.system", "1:5", "tags"),
    ("tf: &a [*a]", "1:9", "no anchor"),
    ("tf: 1\x00", "1:6", "control character"),
    ("tf: [1 2", "1:9", "Close each bracket"),
    ("ss:\n  B: [0 1]'", "2:12", "transpose"),
    ("tf: [s + 1]/(s + 2)", "1:12", "group"),
    ("tf: 1\nparameters: {K:1}", "2:14", "`K: 1`"),
    ("tf: 1\nversion: 2\nnew: 1", "2:10", "version"),
    # Decimal commas and lists
    ("tf: 1\ndt: 0,01", "2:6", "`0.01`"),
    ("tf: 1/(0,5*s+1)", "1:9", "`1/(0.5*s+1)`"),
    ("tf: 1\nparameters: {K: 0,5}", "2:19", "`0.5`"),
    ("tf: {num: 1, den: [1, 0,5]}", "1:24", "`[1, 0.5]`"),
    ("tf: {num: 1, den: [1,5 2,5]}", "1:24", "`[1.5 2.5]`"),
    ("tf: {num: 1, den: [1, 2 3]}", "1:25", "mixes"),
    ("tf: {num: 1, den: [1, 2 -3]}", "1:25", "`2, -3` for separate elements, or `2 - 3`"),
    ("tf:\n num: 1\n den: 1 -2", "3:7", "`[1 -2]` or `(1 -2)`"),
    ("tf:\n num: 1\n den: 1 2", "3:7", "`[1 2]`"),
    ("tf: {num: 1, den: []}", "1:19", "empty"),
    ("tf: {num: 1}", "1:5", "`den`"),
    ("tf: {num: s, den: 1}", "1:11", "coefficient"),
    ("tf: {num: 1, den: 1, variable: z^1}", "1:32", "unknown variable"),
    ("tf:\n- 1/s\n- 2/s", "2:1", "row or a column"),
    ("tf: [[1, 2], [3]]", "1:15", "row 1 has 2 and row 2 has 1"),
    # Sizes and ports
    ("ss: {A: [1 2], B: 1, C: 1}", "1:9", "1×2"),
    ("ss: {A: [1 2; 3 4], B: [1; 2; 3], C: [1 2]}", "1:24", "B is 3×1, but A is 2×2"),
    ("ss: {A: [1 2; 3 4], B: [1; 2], C: [1; 2]}", "1:35", "C is 2×1, but A is 2×2"),
    ("ss: {A: 1, B: [1 2], C: 1, D: 1}", "1:31", "D is 1×1, but must be 1×2"),
    ("tf: 1\ninputs: [a, b]", "2:10", "2 names, but the model has 1 input"),
    ("tf: 1\ninputs: shaft speed", "2:9", "`shaft_speed`"),
    ("tf: 1\ninputs: [y]", "2:10", "both"),
    ("tf: [1, 2]\ndelay: [1, 2, 3]", "2:8", "3 values"),
    # Options
    ("dt: 1", "1:1", "no model"),
    ("tf: 1\node: y = u", "2:6", "two models"),
    ("tf: 1/s\nprewarp: 1", "2:10", "tustin"),
    ("tf: 1/s\nmethod: gbt", "2:9", "alpha"),
    ("tf: 1/s\nmethod: foh\nalpha: 1", "3:8", "gbt"),
    ("tf: 1/z\nmethod: tustin", "2:9", "discrete"),
    ("tf: 1\nparameters: {a: b, b: 2*a}", "2:25", "a -> b -> a"),
    ("tf: 1\nparameters: {pi: 3}", "2:14", "reserved"),
    ("tf: 1\nparameters: {gain: 1}\ntunable: [gian]", "3:11", "`gain`"),
    ("tf: 1\nparameters: {\u03bc: 1, \u00b5: 2}\ntunable: [\u03bc, \u00b5]", "3:14", "both"),
    ("tf: 1\nparameters: {lambda: 1, lambda_: 2}\ntunable: [lambda, lambda_]", "3:19", "both"),
    ("tf: 1/s\ninitial: {x: 1}", "2:11", "not an output"),
    ("tf: 1/z\ninitial: {y: 1}", "2:11", "`y[-1]`"),
    ("tf: 1/s\ninitial: {steady: 1, y: 1}", "2:11", "alone"),
    ("ss: {A: 1, B: 1, C: 1}\ninitial: {state: [1, 2]}", "2:18", "1 state"),
    # Equations
    ("ode: tua*y' + y = u\nparameters: {tau: 1}", "1:6", "`tau`"),
    ("ode: y' + y = u + ofset\nparameters: {offset: 1}", "1:19", "`offset`"),
    ("ode: x' + x = gian\nparameters: {gain: 1}", "1:15", "`gain`"),
    ("ode: x' + a*x = 0", "1:11", "`a`"),
    ("ode: x' + x = f' + f", "1:6", "inputs"),
    ("ode: [a' = u, b' = a]", "1:7", "outputs"),
    ("ode: y' = u\noutputs: [x]", "2:11", "no equation"),
    ("ode: y' + y", "1:6", "`=`"),
    ("ode: y' + t*y = u", "1:11", "`t`"),
    ("ode: y' + y = t", "1:15", "`t`"),
    ("ode: y^(1) + y = u", "1:6", "primes"),
    ("ode: s*y = u", "1:6", "cannot stand"),
    ("ode: d/dt*y = u\nparameters: {d: 1}", "1:6", "ambiguous"),
    ("ode: d^2y/dt = u", "1:6", "orders"),
    ("ode: y[k] = y[k-1] + u", "1:22", "`u[k]`"),
    ("ode: y[k] = y[2k] + u[k]", "1:13", "sample index"),
    ("ode: y(k) = u[k]\nparameters: {k: 1}", "1:6", "`y[k]` or `y*(k)`"),
    ("ode: y' = u[k]", "1:6", "mixes"),
    ("ode: x' = u\nparameters: {x: 1}", "1:6", "is not one"),
    # Diagrams
    ("blocks: {g: 1}", "1:9", "`signals`"),
    (DIAGRAM + "  y: g(rr)", "4:8", "`r`"),
    (DIAGRAM + "  y: gg(r)", "4:6", "undefined block"),
    (DIAGRAM + "  y: g*r", "4:6", "is a block"),
    (DIAGRAM + "  y: r/s", "4:8", "`blocks`"),
    (DIAGRAM + "  y: g(r, r)", "4:6", "1 input, but gets 2"),
    (DIAGRAM + "  y: h(r)", "4:6", "2 outputs"),
    (DIAGRAM + "  y, x: 2*h(r)", "4:9", "one block call"),
    (DIAGRAM + "  y: r\n  x, y: h(r)", "5:6", "twice"),
    (DIAGRAM + "  y: r\n  r: y", "5:3", "twice"),
    (DIAGRAM + "  y: r\noutputs: [w]", "5:11", "undefined signal"),
    (DIAGRAM + "  y: r\nparameters: {r: 1}", "2:10", "both"),
]

PAST_LIMITS = {
    "exponent": "tf: 1e" + "9" * 5000,
    "digits": "tf: " + "1" * 5000,
    "parentheses": "tf: " + "(" * 10_000,
    "signs": "tf: 1*" + "+" * 10_000,
    "powers": "tf: " + "2^" * 10_000,
    "roots": "tf: " + "√" * 10_000,
    "lists": "tf: " + "[" * 100_000,
    "name": "tf: " + "a" * 1000,
    "order": "tf: {num: 1, den: [" + "1 " * (limits.ORDER + 2) + "]}",
    "matrix": "ss: {B: 1, C: 1, A: [[" + "1, " * (limits.ORDER + 1) + "]]}",
    "shift": "ode: y[k] = u[k-100000]",
    "items": "tf: " + "1+" * (limits.ITEMS + 1),
    "aliases": "x-0: &0 [1, 1]\n" + "".join(f"x-{n + 1}: &{n + 1} [*{n}, *{n}]\n" for n in range(60)),
    "bytes": "#" * (limits.FILE_BYTES + 1),
}


@pytest.mark.parametrize(("text", "place", "words"), REFUSALS)
def test_refusal(read: Read, text: str, place: str, words: str) -> None:
    [problem] = problems(read, text)
    assert str(problem.place) == f"m.yaml:{place}"
    assert words in f"{problem.cause}\n{problem.remedy}"


@pytest.mark.parametrize("case", PAST_LIMITS)
def test_limit(read: Read, case: str) -> None:
    [problem] = problems(read, PAST_LIMITS[case])
    assert "limit" in problem.cause


def test_all_errors_come_together_in_order(read: Read) -> None:
    found = problems(read, "dt: 1/2pi\nmethod: x\ntf: a/(s + b)\nfrom: ccf\ntunable: [K]\nparameters: {c: d}")
    assert [problem.place.line for problem in found] == [1, 2, 3, 3, 4, 5, 6]


def test_the_report_has_an_end(read: Read) -> None:
    assert len(problems(read, "tf: " + "+".join(f"a{n}" for n in range(1000)))) == limits.PROBLEMS
