description: |
  Dryden's vertical gust filter, sigma*sqrt(tau/pi) * (1 + sqrt(3)*tau*s)/(1 + tau*s)^2.
  Both states are gust speeds whose variance does not depend on V, so V can change during a run.
parameters:
  V: {value: 100, unit: m/s, min: 1, max: 400, description: airspeed}
  sigma: {value: 1.5, unit: m/s, min: 0, description: gust intensity}
  length: {value: 533, unit: m, description: scale length}
  tau: {value: length/V, unit: s}
tunable: [V, sigma]
ss:
  A: [[-1/tau, 0], [1/tau, -1/tau]]
  B: [sigma/sqrt(pi*tau), 0]
  C: [sqrt(3), 1 - sqrt(3)]
inputs: [noise]
outputs: ["gust [m/s]"]
dt: 0.02
