"""The thresholds and limits of the portrait, each with its reason.

None has a unit. A length is a share of the window's width unless it says pixels, and a time is a
multiple of one that the equations set.
"""

# ---- Accuracy

# Derivatives of the flow map then keep about nine digits, which Newton's method needs.
TOLERANCE = 1e-11
# A stiff flow damps its errors, and takes many more steps for each further digit.
STIFF_TOLERANCE = 1e-9
# For curves that are drawn, and for return maps that only propose a cycle.
CURVE_TOLERANCE = 1e-9
# For runs that only find where to look, or which attractor is reached.
ROUGH_TOLERANCE = 1e-6
# An estimate of an error is a guess at its size, so the truth may be this many times as far off.
SAFETY = 10
# A scaled matrix with a smaller singular value is treated as possibly singular.
NEARLY_SINGULAR = 1e-4
# A smaller singular value, or relative step, is rounding error.
ROUNDING = 1e-13

# ---- Lengths

# Shorter lengths cannot be seen: a pixel is about this at the largest resolution that is served.
FINE = 1e-3
# A curve with chords of this length looks smooth.
CHORD = 4e-3
# In radians. Where a grown manifold turns by more between chords, they are cut down to FINE.
SHARP_TURN = 0.15
# The step along a curve of equilibria. A root is isolated if no other lies this far along one.
STRIDE = 1 / 80
# A manifold starts this far along its eigenvector, and is off by about the square of it.
LINEAR_RANGE = 1e-5
# A trajectory this near an attractor or a saddle has reached it, unless others are near too.
CAUGHT = 5e-3
# A trajectory this many extents away is given up. Fates allow its square, lest a wide swing decide.
REACH = 10
# A loop that closes to within this share of its size is worth handing to Newton's method.
NEAR_RETURN = 0.3
# The most of one branch of a planar saddle that is drawn. A spiral is a blur by then.
LONGEST_BRANCH = 60
# In a tangle, all the branches of one kind share this length, and each gets the second at least.
TANGLE_LENGTH = 40
SHORTEST_BRANCH = 0.5

# ---- Times

# Up to this ratio of fastest to slowest rate the explicit method will do, which saves compiling.
MILDLY_STIFF = 100
# Fast and slow rates must be this far apart for a slow manifold, the usual order of magnitude.
SLOW_GAP = 10
# Staying by a saddle for this many e-foldings takes a start within 1e-8 of its stable manifold.
LINGERING = 15
# The periods of a forcing, or iterations, that most transients take to die.
TRANSIENT_PERIODS = 100

# ---- Creases, in pixels

# The detector places a crease to within about this distance of the curve that causes it.
EXPLAINED_PIXELS = 3
# A shorter piece of a crease has no direction that can be tested.
SHORTEST_PIXELS = 12
# A slow manifold must run along this share of the window, or a chance alignment could pass.
SHORTEST_SLOW = 0.2

# ---- Effort. A search for invariant sets that meets one of these limits says so in a note.

# A trajectory that has not shown what is sought gets the next of these numbers of steps.
STEP_LADDER = (700, 6000, 50_000)
# Newton's method nears a root of multiplicity m by a factor of 1 - 1/m a round. Rounds that
# integrate are costly, and start nearer.
ROUNDS = 120
SHOOTING_ROUNDS = 48
# A cycle is shot in this many segments, which fill the kernel's lanes.
SEGMENTS = 8
# With hidden variables, the search for equilibria starts again from its own roots so often.
FURTHER_SEARCHES = 5
# The side of a grid of starts for Newton's method.
SEED_SIDE = 14
# Of a map or a forcing, all orbits are sought up to the first period, and attractors to the second.
SHORT_PERIOD = 3
LONGEST_ATTRACTING_PERIOD = 16
# More would be neither legible nor quick.
MOST_EQUILIBRIA = 400
MOST_SADDLES = 60
MOST_SADDLE_POINTS = 16
MOST_ORBITS_OF_A_PERIOD = 40
MOST_CENTRES = 8
MOST_CREASES = 150
MOST_POINTS = 200_000
# So many equilibria outside the window are kept, since their manifolds may come into it.
MOST_OUTSIDE = 24
# The integrator's steps that a branch in a tangle may take, for each window width of its length.
STEPS_PER_WIDTH = 400_000
