description: A critically damped system with a zero, in Jordan form
tf: (s + 3) / (s + 1)^2
form: jordan
dt: 0.01
