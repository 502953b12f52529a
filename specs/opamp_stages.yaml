description: The op-amp band-pass, joined from its two inverting stages
blocks:
  high_pass: -2*s / (s + 1)
  low_pass: -40 / (s + 100)
signals:
  v_1: high_pass(v_in)
  v_out: low_pass(v_1)
inputs: ["v_in [V]"]
outputs: ["v_out [V]"]
dt: 1e-3
