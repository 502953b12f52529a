description: A mass on a spring and a damper, released from 5 cm
parameters:
  m: {value: 2, unit: kg}
  c: {value: 1.6, unit: N s/m}
  k: {value: 50, unit: N/m}
ode: m*position'' + c*position' + k*position = force
inputs: ["force [N]"]
outputs: ["position [m]"]
form: phase_variable
initial: {position: 0.05, position': 0}
dt: 0.01
