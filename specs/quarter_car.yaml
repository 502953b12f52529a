description: Quarter-car suspension
parameters:
  m_body: {value: 300, unit: kg}
  m_wheel: {value: 40, unit: kg}
  k_spring: {value: 16000, unit: N/m}
  c_damper: {value: 1000, unit: N s/m}
  k_tyre: {value: 190000, unit: N/m}
ode:
  - m_body*body'' = k_spring*(wheel - body) + c_damper*(wheel' - body')
  - m_wheel*wheel'' = k_spring*(body - wheel) + c_damper*(body' - wheel') + k_tyre*(road - wheel)
inputs: ["road [m]"]
outputs: ["body [m]", "wheel [m]"]
dt: 1e-3
