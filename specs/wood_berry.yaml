description: Wood and Berry's methanol-water distillation column (1973). Its minutes are written in seconds.
parameters:
  minute: {value: 60, unit: s}
tf:
  - [12.8*exp(-1*minute*s) / (16.7*minute*s + 1), -18.9*exp(-3*minute*s) / (21*minute*s + 1)]
  - [6.6*exp(-7*minute*s) / (10.9*minute*s + 1), -19.4*exp(-3*minute*s) / (14.4*minute*s + 1)]
inputs: ["reflux [lb/min]", "steam [lb/min]"]
outputs: ["top [%]", "bottom [%]"]
dt: 18
targets: [numba, c]
