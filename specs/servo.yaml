description: A torque servo with a bandwidth of 20 Hz and 2.5 ms of dead time
parameters:
  w: {value: 2*pi*20, unit: rad/s}
tf: w^2 / (s^2 + 1.4*w*s + w^2)
delay: 2.5e-3
inputs: ["demand [N m]"]
outputs: ["torque [N m]"]
dt: 1e-3
