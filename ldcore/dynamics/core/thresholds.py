"""The thresholds on which several methods must agree. Any other stands beside its one use.

None has a unit. A length is a share of the window's width.
"""

# The integrator's tolerance where Newton's method needs derivatives of about nine digits.
TOLERANCE = 1e-11
# Its tolerance for curves that are drawn, and for return maps that only propose a cycle.
CURVE_TOLERANCE = 1e-9
# Its tolerance for runs that only find where to look, or which attractor is reached.
ROUGH_TOLERANCE = 1e-6
# An estimate of an error is a guess at its size, so the truth may be this many times as far off.
SAFETY = 10
# A smaller singular value, or relative step, is rounding error.
ROUNDING = 1e-13

# Shorter lengths cannot be seen: a pixel is about this at the largest resolution that is served.
FINE = 1e-3
# A curve with chords of this length looks smooth.
CHORD = 4e-3
# A manifold starts this far along its eigenvector, and is off by about the square of it.
LINEAR_RANGE = 1e-5
# A trajectory this near an attractor or a saddle has reached it, unless others are near too.
CAUGHT = 5e-3
# A trajectory this many extents away is given up.
REACH = 10
# The same where a fate or a branch is at stake, which one wide swing must not decide.
WIDE_REACH = 100
# In pixels. The detector places a crease to within about this distance of the curve that causes it.
EXPLAINED_PIXELS = 3

# A cycle is shot in this many segments, which fill the kernel's lanes.
SEGMENTS = 8
# The periods of a forcing, or iterations, that most transients take to die.
TRANSIENT_PERIODS = 100
