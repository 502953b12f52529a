"""Seeded specs that combine the features of the language. Their time constants span only a few dozen samples."""

import random

FORMS = ["auto"] * 5 + ["controllable", "observable", "phase_variable", "diagonal", "jordan", "modal", "cascade"]
METHODS = ["zoh"] * 4 + ["foh"] * 2 + ["tustin", "backward_euler", "euler", "gbt", "impulse", "matched"]


class RandomSpec:
    """`keys` is a spec. It may be one that ltigen refuses, such as `impulse` on a model with feedthrough."""

    def __init__(self, seed):
        self.random, self.parameters = random.Random(seed), {}
        self.tunable_share = self.pick(0, 0, 0.15, 0.4)
        keys = self.pick(self.tf, self.tf, self.z, self.matrix, self.ss, self.ode, *[self.diagram] * 4)()
        self.keys = keys | {"dt": self.pick(0.1, 0.1, 0.25, 0.07)}
        if self.chance(self.tunable_share / 2):
            self.keys["dt"] = {"value": 0.1, "min": 0.05, "max": 0.2}
        if self.chance(0.15) and "initial" not in keys:
            self.keys["initial"] = {"steady": self.pick(1, -2.5, 0)}
        tunable = [*self.parameters, *(["dt"] if isinstance(self.keys["dt"], dict) else [])]
        self.keys |= {"parameters": self.parameters, "tunable": tunable}

    def pick(self, *choices):
        return choices[int(self.random.random() * len(choices))]

    def chance(self, share):
        return self.random.random() < share

    def number(self, low=0.5, high=3.0, *, floor=None):
        """A decimal, or a tunable parameter with that range, whose min may be `floor` instead."""
        value = round(low + (high - low) * self.random.random(), self.pick(1, 1, 2))
        if len(self.parameters) >= 3 or not self.chance(self.tunable_share):
            return f"({value})"
        least = floor if floor is not None and self.chance(0.5) else min(low, value)
        name = f"p{len(self.parameters)}"
        self.parameters[name] = {"value": self.pick(value, value, value, least), "min": least, "max": max(high, value)}
        return name

    def delay(self):
        return self.pick(0.2, 0.5, 0.35, 0.03) if self.chance(0.5) else self.number(0.1, 0.9, floor=0)

    def dead_time(self, share=0.3):
        return f"*exp(-{self.delay()}*s)" if self.chance(share) else ""

    def lag(self):
        return self.pick(
            lambda: f"(s + {self.number(floor=0)})",
            lambda: f"({self.number(0.3, 1.5)}*s + 1)",
            lambda: f"(s^2 + {self.number(0.8, 2)}*s + {self.number(1, 9)})",
            lambda: f"(s + {self.number()})^2",
            lambda: self.pick(
                "s", "(s^2 + 4)", "(s - 0.4)", "(0.002*s + 1)", "(s + sqrt(2))", "(s^3 + 2*s^2 + 3*s + 1)"
            ),
        )()

    def plant(self, delayed=0.3):
        den = "*".join(self.lag() for _ in range(self.pick(1, 1, 2)))
        zero = self.pick(lambda: "", lambda: "", lambda: f"*(s + {self.number(-2, 2)})", lambda: "*s")()
        return f"{self.number(0.5, 2, floor=0)}{zero}{self.dead_time(delayed)}/({den})"

    def filter(self):
        return self.pick(
            lambda: f"{self.number(0.1, 0.5)}*z/(z - {self.number(0.1, 0.8)})",
            lambda: f"(z + {self.number(-1, 1)})/(z^2 - {self.number(0.2, 1.2)}*z + 0.6)",
            lambda: f"{self.number(0.1, 0.5)} + {self.number(0.1, 0.4, floor=0)}*dt/(z - 1)",
            lambda: f"{self.number(0.1, 0.4)}*(1 - z^-3)/(1 - z^-1)",
            lambda: f"0.1/(z - {self.number(0.1, 0.7)})^3",
        )()

    def method(self):
        name = self.pick(*METHODS)
        options = {"gbt": {"alpha": 0.6}, "tustin": {"prewarp": 2} if self.chance(0.3) else {}}
        return {"method": name, **options.get(name, {})}

    def options(self, *initials):
        keys = {"form": self.pick(*FORMS)} | ({"minimal": self.chance(0.5)} if self.chance(0.2) else {})
        return keys | ({"initial": self.pick(*initials)} if initials and self.chance(0.3) else {})

    def tf(self):
        window = f"(1 - exp(-{self.delay()}*s))/s" if self.chance(0.25) else None
        text = self.pick(window, f"({window})^2", f"{window}*{self.plant(0)}") if window else self.plant()
        return {"tf": text, **self.method(), **self.options({"y": 1}, {"y": -0.5, "y'": 2}, {"state": [1, -1]})}

    def z(self):
        delay = {"delay": self.delay()} if self.chance(0.3) else {}
        return {"tf": self.filter(), **delay, **self.options({"y[-1]": 1}, {"y[-1]": 2, "y[-2]": -1})}

    def matrix(self):
        rows, columns = self.pick((1, 2), (2, 1), (2, 2))
        shared = self.lag()
        entry = lambda: self.pick(self.plant, lambda: f"{self.number()}{self.dead_time()}/{shared}")()  # noqa: E731
        form = self.pick("auto", "auto", "auto", "modal", "controllable", "observable", "jordan")
        return {"tf": [[entry() for _ in range(columns)] for _ in range(rows)], "form": form, **self.method()}

    def ss(self):
        n, m = self.pick(1, 2, 3), self.pick(1, 1, 2)
        entry = lambda: self.number(-1, 1) if self.chance(0.7) else 0  # noqa: E731
        A = [[f"-{self.number(1, 3, floor=0)}" if i == j else entry() for j in range(n)] for i in range(n)]
        B, C = [[entry() for _ in range(m)] for _ in range(n)], [[1, *(entry() for _ in range(n - 1))]]
        keys = {"ss": {"A": A, "B": B, "C": C, "D": self.pick(0, [[0.5] * m])}, **self.method()}
        delay = {"delay": [self.delay() for _ in range(m)]} if self.chance(0.25) else {}
        return keys | delay | self.options({"state": [1, -2, 0.5][:n]}, {"y": 1})

    def ode(self):
        a, b, k, d = (self.number() for _ in range(4))
        ground = self.number(0.5, 1, floor=0) if self.chance(0.5) else 0
        other = self.pick("- u", "- u", "", "- u2")
        masses = [
            f"{a}*x1'' + {d}*(x1' - x2') + {k}*(x1 - x2) + {ground}*x1 = u",
            f"{b}*x2'' + {d}*(x2' - x1') + {k}*(x2 - x1) = 0 {other}",
        ]
        tanks = [f"{a}*x1' = {k}*(x2 - x1) - {d}*{ground}*x1 + u", f"{b}*x2' = {k}*(x1 - x2) {other}"]
        keys = {"ode": self.pick(masses, tanks), "outputs": self.pick(["x1"], ["x1", "x2"]), **self.method()}
        return keys | self.options({"x1": 1}, {"x1": 1, "x1'": -1}) | {"form": self.pick("auto", "auto", "modal")}

    def block(self):
        return self.pick(
            lambda: self.plant(0.15),
            self.filter,
            lambda: f"{self.number(0.1, 0.6)} + {self.number(0.1, 0.4, floor=0)}/s",
            lambda: {"tf": f"{self.number(0.1, 0.6)}*(s + 1)/(s + {self.number(floor=0)})", **self.method()},
            lambda: f"{self.number(0.1, 0.6)}",
        )()

    def diagram(self):
        signals = self.pick(
            {"u": "c(r - y)", "y": "g(u)"},
            {"u": "c(r - y)", "y": "g(u + d)"},
            {"u": "c(r - h(y))", "y": "g(u)"},
            {"u": "g(r)", "y": "c(u) + h(r)"},
            {"u": "c(r - g(r))", "y": "h(u)"},
            {"u": "c(r - y - h(u) + g(u))", "y": "g(u + d)"},
        )
        text = " ".join(signals.values())
        blocks = {"g": self.plant(0.4), "c": self.block()} | ({"h": self.block()} if "h(" in text else {})
        inputs = ["r", "d"] if "d)" in text else ["r"]
        keys = {"blocks": blocks, "signals": signals, "inputs": inputs, "outputs": self.pick(["y"], ["y", "u"])}
        return keys | self.method() | ({"initial": {"y": 1}} if self.chance(0.1) else {})


class RandomLoop(RandomSpec):
    """`keys` is a diagram with constants, limits, other nonlinear terms or several rates."""

    def __init__(self, seed):
        super().__init__(seed)
        self.keys["tunable"] = list(self.parameters)

    def tf(self):
        return self.diagram()

    z = matrix = ss = ode = tf

    def bounds(self):
        return [f"-{self.number(0.3, 1)}", self.number(0.3, 1)]

    def term(self, v):
        low, high = self.bounds()
        return self.pick(
            *(v, v, f"{v} + {high}", f"clip({v}, {low}, {high})", f"clip({v}, {low}, inf)", f"tanh({v})"),
            *(f"deadzone({v}, {low}, {high})", f"min({v}, {high})", f"interp({v}, [-1, 0, 2], [{low}, 0, {high}])"),
            *(f"rate_limit({v}, {low}, {high})", f"backlash({v}, {high})", f"relay({v}, {high})"),
            f"quantize({v}, {high}/8)",
        )

    def block(self):
        gains = {"kp": self.number(0.2, 1), "ki": self.number(0.1, 0.4), "limits": self.bounds()}
        gains |= {"kd": 0.1, "filter": self.number(0.2, 0.5)} if self.chance(0.4) else {}
        block = self.pick(
            {"pid": gains},
            {"pid": gains, "method": self.pick("tustin", "backward_euler", "zoh")},
            {"tf": f"1/(s + {self.number()})", "limits": self.bounds()},
            {"tf": "0.3/(z - 0.8)", "limits": self.bounds()},
            {"tf": self.filter()},
            {"tf": f"{self.number(0.2, 0.6)}/(s + 1)"},
        )
        return block | ({"dt": f"{self.pick(2, 3, 5)}*dt"} if self.chance(0.35) else {})

    def diagram(self):
        plant = f"{self.number(0.5, 2)}{self.dead_time()}/({self.pick('s + 1', 's^2 + 2*s + 3', '(0.5*s + 1)^2')})"
        inner, has_inner = self.term(f"c(r - {self.term('y')})"), self.chance(0.3)
        signals = {"u": f"h({inner} - y)" if has_inner else inner, "y": self.pick("g(u)", "g(u + d)", "g(u) + 0.5")}
        blocks = {"g": plant, "c": self.block()} | ({"h": self.block()} if has_inner else {})
        inputs = ["r", "d"] if "d)" in signals["y"] else ["r"]
        keys = {"blocks": blocks, "signals": signals, "inputs": inputs, "outputs": self.pick(["y"], ["y", "u"])}
        return keys | {"method": self.pick(*["zoh"] * 5, "tustin", "foh")}
