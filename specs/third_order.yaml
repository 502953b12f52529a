description: A third-order equation whose states are y and its first two derivatives
ode: y''' + 6*y'' + 11*y' + 6*y = 4*u
form: phase_variable
dt: 0.01
