description: An ideal PID controller around three equal lags, with a load disturbance
parameters: {kp: 2, ki: 1, kd: 1}
tunable: [kp, ki, kd]
blocks:
  plant: 1 / (s + 1)^3
  pid: kp + ki/s + kd*s
signals:
  e: r - y
  y: plant(pid(e) + load)
inputs: [r, load]
outputs: [y]
dt: 0.01
requirements:
  - phase_margin(e) >= 45
  - overshoot(r, y) <= 20
  - settling_time(r, y) <= 10
  - peak(load, y) <= 0.4
