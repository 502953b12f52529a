description: The A-weighting filter of IEC 61672, with 0 dB at 1 kHz
parameters:
  w1: {value: 2*pi*20.598997, unit: rad/s}
  w2: {value: 2*pi*107.65265, unit: rad/s}
  w3: {value: 2*pi*737.86223, unit: rad/s}
  w4: {value: 2*pi*12194.217, unit: rad/s}
  A1000: {value: 1.9997, unit: dB, description: the gain that makes up the loss at 1 kHz}
tf:
  zeros: [0, 0, 0, 0]
  poles: [-w1, -w1, -w2, -w3, -w4, -w4]
  gain: w4^2 * 10^(A1000/20)
inputs: ["pressure [Pa]"]
outputs: ["weighted [Pa]"]
dt: 1/192000
