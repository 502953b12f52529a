description: A motor's speed controller for a microcontroller, a PID with anti-windup at 10 kHz in float32
parameters:
  kp: {value: 0.05, unit: V s/rad, min: 0.005, max: 1}
  ki: {value: 0.4, unit: V/rad, min: 0.01, max: 10}
  supply: {value: 12, unit: V, min: 6, max: 48}
tunable: [kp, ki, supply]
blocks:
  control: {pid: {kp: kp, ki: ki, kd: 2e-5, filter: 1e-3, b: 0.8, limits: [-supply, supply]}, method: tustin}
signals:
  voltage: control(demand, speed)
inputs: ["demand [rad/s]", "speed [rad/s]"]
outputs: ["voltage [V]"]
dt: 1e-4
targets: [numba, c]
precision: float32
