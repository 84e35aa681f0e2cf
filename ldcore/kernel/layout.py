"""The rows of the two arrays that the loop and the compiled step share."""

# `lanes`: one column for each trajectory in flight. From STATE on come the state, its rates, and
# their rounding errors.
PHASE, ELAPSED, REMAINING, NEXT_STEP, VALUE, STEPS, STATE = range(7)

# `settings`: the same in every column. The box's centre and inverse half-widths follow these,
# and then the system's parameters.
START_TIME, DIRECTION, LONGEST_STEP, P, INVERSE_TOLERANCE, MAX_STEPS = range(6)
BOUNDED, INVERSE_RADIUS, BOX = range(6, 9)

# A lane's PHASE is one of these until it becomes a Status.
RUNNING, FRESH, LEAVING, IDLE = -1.0, -2.0, -3.0, -4.0
