description: A servo with a speed loop at 2 kHz inside a position loop at 200 Hz
parameters:
  J: {value: 2e-4, unit: kg m^2}
  b: {value: 1e-4, unit: N m s}
blocks:
  motor: 1 / ((J*s + b)*(0.001*s + 1))
  shaft: 1/s
  speed_control: {pid: {kp: 0.04, ki: 1.6}, method: tustin}
  position_control: {tf: 30, dt: 0.005}
signals:
  speed_demand: position_control(demand - angle)
  torque: speed_control(speed_demand - speed)
  speed: motor(torque - load)
  angle: shaft(speed)
inputs: [demand, load]
outputs: [angle, speed]
dt: 0.0005
requirements:
  - bandwidth(demand, angle) >= 2*pi*5
  - require: phase_margin(speed_demand) >= 60
    over: {J: [1.5e-4, 4e-4]}
