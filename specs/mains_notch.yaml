description: A notch at the mains frequency, prewarped so that its zero stays at exactly 50 Hz
parameters:
  w: {value: 2*pi*50, unit: rad/s}
  Q: 10
tf: (s^2 + w^2) / (s^2 + w/Q*s + w^2)
method: tustin
prewarp: w
dt: 1e-3
