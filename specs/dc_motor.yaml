description: Armature-controlled DC motor
parameters:
  J: {value: 0.01, unit: kg m^2, min: 0, description: rotor inertia}
  b: {value: 0.1, unit: N m s, min: 0, description: viscous friction}
  K: {value: 0.01, unit: N m/A, description: motor constant}
  R: {value: 1, unit: ohm, min: 0, description: armature resistance}
  L: {value: 0.5, unit: H, min: 0, description: armature inductance}
tunable: [J, b]
tf: K / ((J*s + b)*(L*s + R) + K^2)
inputs: ["voltage [V]"]
outputs: ["speed [rad/s]"]
form: controllable
dt: 1e-3
targets: [numba, c]
