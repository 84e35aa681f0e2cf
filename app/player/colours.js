// How values become colours, by the rules of `ldcore/drawing/colours.py`.

// A shade is a place in a palette. This one is grey.
export const MASKED = 255
const [CLIPPED_PERCENT, SAMPLES] = [0.5, 20000]
const TICKS = [0, 0.25, 0.5, 0.75, 1]

// Values that differ by less than this share differ by the rounding of their sums.
const ROUNDING = 1e-12

const areAlike = (low, high) => high - low <= ROUNDING * Math.max(Math.abs(low), Math.abs(high))
const divisor = (a, b) => b ? divisor(b, a % b) : a

// Enough of the finite values for percentiles, in order. They are taken evenly, but not down a column.
export function sortedSample(values, width, most = SAMPLES) {
  let step = Math.max(1, Math.floor(values.length / most))
  while (divisor(step, width) !== 1) step++
  const sample = new Float64Array(Math.ceil(values.length / step))
  let count = 0
  for (let k = 0; k < values.length; k += step) if (Number.isFinite(values[k])) sample[count++] = values[k]
  return sample.subarray(0, count).sort()
}

export function percentile(sorted, percent) {
  const place = (sorted.length - 1) * percent / 100
  const below = Math.floor(place)
  return sorted[below] + (place - below) * (sorted[Math.ceil(place)] - sorted[below])
}

// The values at the ends of a colour bar, and whether any lie beyond them. It is null if there are no values.
export function colourRange(values, width, scale, samples = SAMPLES) {
  let [least, most] = [Infinity, -Infinity]
  for (let k = 0; k < values.length; k++) {
    if (values[k] < least) least = values[k]
    if (values[k] > most) most = values[k]
  }
  if (!Number.isFinite(most - least)) return null
  let [low, high] = [least, most]
  const sample = scale === "full" ? [] : sortedSample(values, width, samples)
  if (sample.length) [low, high] = [percentile(sample, CLIPPED_PERCENT), percentile(sample, 100 - CLIPPED_PERCENT)]
  if (areAlike(low, high)) [low, high] = [least, Math.max(most, least + (Math.abs(least) || 1) * 1e-3)]
  return {low, high, isLog: scale === "log" && low > 0, below: least < low, above: most > high, isConstant: areAlike(least, most)}
}

// Where a value lies on the bar, from 0 to 1.
export function shareOf(value, {low, high, isLog}) {
  const share = isLog ? Math.log(Math.max(value, low) / low) / Math.log(high / low) : (value - low) / (high - low)
  return Math.min(Math.max(share, 0), 1)
}

export const valueAtShare = (share, {low, high, isLog}) => isLog ? low * (high / low) ** share : low + (high - low) * share

export function shadesOf(values, range) {
  const shades = new Uint8Array(values.length).fill(MASKED)
  for (let k = 0; range && k < values.length; k++) {
    if (!Number.isNaN(values[k])) shades[k] = Math.min(shareOf(values[k], range) * MASKED, MASKED - 1)
  }
  return shades
}

export function shortText(value, digits) {
  const rounded = Number(value.toPrecision(digits))
  const isPlain = !rounded || (Math.abs(rounded) >= 1e-2 && Math.abs(rounded) < 1e5)
  return isPlain ? String(rounded) : rounded.toExponential(digits - 1).replace("e+", "e")
}

// Short texts for places on the bar, with as many digits as tell them apart.
export function barLabels(range) {
  if (!range) return []
  const {low, high, below, above} = range
  const digits = Math.min(17, 3 + Math.max(0, Math.floor(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low)))))
  const labels = TICKS.map((share) => shortText(valueAtShare(share, range), digits))
  return [(below ? "≤" : "") + labels[0], ...labels.slice(1, -1), (above ? "≥" : "") + labels.at(-1)]
}
