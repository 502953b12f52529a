description: A heater in a room, with a quantized sensor and a digital PID with anti-windup
parameters:
  ambient: {value: 20, unit: degC}
  kp: {value: 0.12, unit: 1/K, min: 0.01, max: 0.3}
  ki: {value: 0.002, unit: 1/(K s), min: 0.0005, max: 0.005}
tunable: [ambient, kp, ki]
blocks:
  body: 60*exp(-4*s) / ((120*s + 1)*(15*s + 1))
  control: {pid: {kp: kp, ki: ki, kd: 0.8, filter: 3, limits: [0, 1]}, method: tustin, dt: 1}
signals:
  power: control(set_point, quantize(temperature, 0.0625))
  temperature: ambient + body(power)
inputs: [set_point]
outputs: [temperature, power]
initial: {steady: 25}
dt: 0.25
targets: [numba, c]
requirements:
  - phase_margin(power) >= 45
  - gain_margin(power) >= 4
  - overshoot(set_point, temperature, 60) <= 10
