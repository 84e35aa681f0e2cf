"""The rows of the two arrays that the loop and the compiled step share."""

# `lanes`: one column for each trajectory in flight. Five rows are the diagnosis's.
# From STATE on come the state, its rates, their rounding errors, and the switches' modes.
PHASE, ELAPSED, REMAINING, NEXT_STEP, VALUE, STEPS = range(6)
NEXT_DIAGNOSIS, DIAGNOSED_AT, DIAGNOSED_SPAN, DIAGNOSED_SIZE, WARNINGS, STATE = range(6, 12)
DIAGNOSIS_STEPS = 256

# `settings`: the same in every column. The box's centre and inverse half-widths follow these,
# and then the system's parameters.
START_TIME, DIRECTION, LONGEST_STEP, P, INVERSE_TOLERANCE, MAX_STEPS = range(6)
BOUNDED, INVERSE_RADIUS, STIFF_DECAY, MAY_SETTLE, BREVITY_WEIGHT, LEAST_WEIGHT = range(6, 12)
MOST_WARNINGS, BOX = range(12, 14)

# A lane's PHASE is one of these until it becomes a Status.
RUNNING, FRESH, LEAVING, IDLE = -1.0, -2.0, -3.0, -4.0
# Or it ends as one of these, and another step carries the trajectory on.
STIFF, SETTLING = 100, 101
# Or it pauses for a diagnosis.
DUE = 102
