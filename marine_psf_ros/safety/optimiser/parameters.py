"""The layout of the certified problem's parameters, shared by its generator and its caller."""

# Where each parameter of a stage begins.
ENVIRONMENT = 0
HEADING = 7  # of the reference
SPEED = 8  # at which rudders are reckoned
EAGERNESS = 9  # 1 if later commands should be like the proposal too, else 0
EFFORT = 10  # that is wished for
BOUND = 13  # 1 for each axis of it that the detour has cut, and that the first command must keep to
PLANES = 16  # each is (a, b, c): a forward + b starboard >= c
PLANE_COUNT = 3  # two static, one ship; the last node has one more, for the plan's tail
PROPOSAL = PLANES + 3 * (PLANE_COUNT + 1)  # its scaled set-points, then the reference's

TAIL_TIME = 0.7  # how far the last node looks ahead, in stopping distances over top speed
