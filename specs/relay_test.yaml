description: A relay test on a lag with dead time, which oscillates with the period 2 T ln(2 exp(L/T) - 1)
parameters:
  K: {value: 2, min: 0.1, max: 10}
  T: {value: 5, unit: s, min: 1, max: 20}
  L: {value: 1, unit: s, min: 0.1, max: 4}
tunable: [K, T, L]
blocks:
  plant: K * exp(-L*s) / (T*s + 1)
signals:
  u: relay(r - y, 0)
  y: plant(u)
inputs: [r]
outputs: [y, u]
dt: 0.01
