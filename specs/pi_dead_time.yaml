description: A digital PI controller around a lag whose gain and dead time are uncertain
parameters:
  K: {value: 1, min: 0.1, max: 10}
  L: {value: 1, unit: s, min: 0, max: 4}
tunable: [K, L]
blocks:
  plant: K * exp(-L*s) / (5*s + 1)
  pi: 2.5 * (1 + dt/(5*(z - 1)))
signals:
  y: plant(pi(r - y))
inputs: [r]
outputs: [y]
dt: 0.05
requirements:
  - abs(dc_gain(r, y) - 1) <= 1e-9
  - overshoot(r, y) <= 10
  - require: [gain_margin(y) >= 1.5, phase_margin(y) >= 30]
    over: {K: [0.8, 1.2], L: [0.5, 1.5]}
