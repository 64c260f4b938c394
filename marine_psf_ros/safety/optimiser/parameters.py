"""The layout of the certified problem's parameters, shared by its generator and its caller."""

# Where each parameter of a stage begins.
ENVIRONMENT = 0
SPEED = 7  # at which rudders are reckoned
KEEPS_TURN = 8  # 1 if the first command is to keep the yaw effort that is wished for, else 0
EFFORT = 9  # that is wished for
PLANES = 12  # each is (a, b, c): a forward + b starboard >= c
PLANE_COUNT = 2  # one for land and one for ships; the last node has one more, for the plan's tail
REFERENCE = PLANES + 3 * (PLANE_COUNT + 1)  # the scaled set-points of the plan that is refined

TAIL_TIME = 0.7  # how far the last node looks ahead, in stopping distances over top speed
