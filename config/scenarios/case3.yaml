format: 1
base: case2
description: The paper's case 3; case 2 with a current and disturbing forces.

weather:
  current: 0.116             # m/s, a fifth of the top speed
  force: [0.4, 0.4, 0.015]   # N, N, Nm in the body frame
