description: Two-stage op-amp band-pass, in the observable form
tf: 80*s / ((s + 100)*(s + 1))
inputs: ["v_in [V]"]
outputs: ["v_out [V]"]
form: observable
dt: 1e-3
