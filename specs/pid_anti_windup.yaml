description: A digital PID controller whose integrator is pulled back by the part of its demand that was cut off
parameters:
  kp: {value: 40, unit: N m/rad}
  ki: {value: 80, unit: N m/(rad s)}
  kd: {value: 8, unit: N m s/rad}
  tracking: {value: 0.1, unit: s, description: how fast the integrator unwinds}
blocks:
  integrator: dt/(z - 1)
  derivative: {tf: s/(0.01*s + 1), method: tustin}
signals:
  demand: kp*(target - angle) + integrator(ki*(target - angle) - excess/tracking) - kd*derivative(angle)
inputs: ["target [rad]", "angle [rad]", "excess [N m]"]
outputs: ["demand [N m]"]
dt: 1e-3
