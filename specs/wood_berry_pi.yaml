description: The Wood-Berry column under two digital PI controllers
blocks:
  column: {use: wood_berry.yaml}
  top_pi: 0.375 * (1 + dt/(8.29*minute*(z - 1)))
  bottom_pi: -0.075 * (1 + dt/(23.6*minute*(z - 1)))
signals:
  reflux: top_pi(top_target - top)
  steam: bottom_pi(bottom_target - bottom)
  top, bottom: column(reflux, steam)
inputs: ["top_target [%]", "bottom_target [%]"]
outputs: ["top [%]", "bottom [%]"]
dt: 18
requirements:
  - disk_margin(reflux) >= 0.8
  - disk_margin(steam) >= 0.8
  - peak(top_target, bottom) <= 0.75
