description: Eighth-order Butterworth low-pass filter
parameters:
  fc: {value: 1000, unit: Hz, description: cut-off frequency}
  w: {value: 2*pi*fc, unit: rad/s}
tf: >-
  w^8 / ((s^2 + 2*sin(pi/16)*w*s + w^2) * (s^2 + 2*sin(3*pi/16)*w*s + w^2)
  * (s^2 + 2*sin(5*pi/16)*w*s + w^2) * (s^2 + 2*sin(7*pi/16)*w*s + w^2))
dt: 1/48000
