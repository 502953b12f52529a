description: Two-stage op-amp band-pass, in the diagonal form
tf: 80*s / ((s + 100)*(s + 1))
inputs: ["v_in [V]"]
outputs: ["v_out [V]"]
form: diagonal
dt: 1e-3
