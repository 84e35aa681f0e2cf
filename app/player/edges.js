// The edge view of a quick picture: 1 on the forward descriptor's edges, 2 on the backward one's, 3 on both.
import {MASKED, percentile, sortedSample} from "ldcore/colours"

const MARKS = {forward: 1, backward: 2}
// A kink bends by at least this share of the colour bar, and by this many times the integrator's error.
const [LEAST_BEND, LEAST_ERRORS] = [0.004, 8]
const SAMPLES = 4000

// The paper's operators at the point k of a grid that is `w` wide. They are those of `ldcore/edges.py`, but for constant factors.
const OPERATORS = {
  gradient: (v, k, w, dx, dy) => Math.sqrt(((v[k + 1] - v[k - 1]) / dx) ** 2 + ((v[k + w] - v[k - w]) / dy) ** 2),
  sobel(v, k, w, dx, dy) {
    const smoothed = (along, across) => v[k + along - across] + 2 * v[k + along] + v[k + along + across]
    return Math.sqrt(((smoothed(1, w) - smoothed(-1, w)) / dx) ** 2 + ((smoothed(w, 1) - smoothed(-w, 1)) / dy) ** 2)
  },
  laplacian: (v, k, w, dx, dy) => Math.abs((v[k - 1] + v[k + 1] - 2 * v[k]) / dx / dx + (v[k - w] + v[k + w] - 2 * v[k]) / dy / dy),
}

function markStrongest(marks, mark, values, {shape: [nx, ny], window}, operator, threshold) {
  const [dx, dy] = window.map(([low, high], axis) => (high - low) / ([nx, ny][axis] - 1))
  const strengths = new Float64Array(values.length).fill(NaN)
  for (let row = 1; row < ny - 1; row++) {
    for (let k = row * nx + 1; k < (row + 1) * nx - 1; k++) {
      if (!Number.isNaN(values[k])) strengths[k] = operator(values, k, nx, dx, dy)
    }
  }
  const least = percentile(sortedSample(strengths, nx, SAMPLES), threshold)
  for (let k = 0; k < values.length; k++) if (strengths[k] > least) marks[k] |= mark
}

// A crease is where the second difference along a row or a column has a narrow peak.
function markCreases(marks, mark, values, [nx, ny], range, error) {
  const least = Math.max(LEAST_BEND * (range.high - range.low), LEAST_ERRORS * error)
  const bends = new Float64Array(values.length)
  for (const stride of [1, nx]) {
    // The border has no second difference, so no point beside it is a peak, and no row leads into the next.
    bends.fill(NaN)
    const margin = stride === 1 ? 1 : 0
    for (let row = 1 - margin; row < ny - 1 + margin; row++) {
      for (let k = row * nx + margin; k < (row + 1) * nx - margin; k++) bends[k] = Math.abs(values[k - stride] + values[k + stride] - 2 * values[k])
    }
    for (let k = 2 * stride; k < values.length - 2 * stride; k++) {
      const bend = bends[k]
      const isPeak = bend > least && bend >= bends[k - stride] && bend > bends[k + stride]
      if (isPeak && bend > bends[k - 2 * stride] + bends[k + 2 * stride]) marks[k] |= mark
    }
  }
}

export function edgeShades(picture, ranges, {edges, thresholds}) {
  const marks = new Uint8Array(picture.forward.length)
  for (const [k, way] of ["forward", "backward"].entries()) {
    if (!ranges[way] || ranges[way].isConstant) continue
    if (edges in OPERATORS) markStrongest(marks, MARKS[way], picture[way], picture, OPERATORS[edges], thresholds[k])
    else markCreases(marks, MARKS[way], picture[way], picture.shape, ranges[way], picture.errors[way])
  }
  for (let k = 0; k < marks.length; k++) if (Number.isNaN(picture.forward[k]) && Number.isNaN(picture.backward[k])) marks[k] = MASKED
  return marks
}
