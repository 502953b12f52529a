description: A steam turbine's speed governor with a valve limit, in per unit about the operating point
parameters:
  R: {value: 0.05, description: droop}
  T1: {value: 0.5, unit: s, description: valve}
  T2: {value: 2.1, unit: s}
  T3: {value: 7, unit: s, description: reheater}
  H: {value: 5, unit: s, description: inertia constant}
blocks:
  valve: {tf: 1/(T1*s + 1), limits: [-0.8, 0.1]}
  turbine: (T2*s + 1) / (T3*s + 1)
  rotor: 1 / (2*H*s + 1)
signals:
  opening: valve(-speed/R)
  speed: rotor(turbine(opening) - load)
inputs: [load]
outputs: [speed, opening]
dt: 0.01
requirements:
  - require: phase_margin(speed) >= 40
    over: {H: [3, 8]}
  - peak(load, speed, 0.04) <= 0.005
