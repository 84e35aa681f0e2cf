// Computes a scene's two descriptors on a grid, with as many steps as their checks ask for.
// A scene is {values, window}, and a field is {forward, backward, total, errors, shape, window}.
import {colourRange, MASKED, percentile, sortedSample} from "ldcore/colours"

const WAYS = ["forward", "backward"]
// So many points are computed again with half the step. At most a share of them may then move by more colour levels.
export const QUICK = {checks: 96, levels: 3, misses: 0.05, searchSide: 12}
export const FINE = {checks: 800, levels: 2, misses: 0.006, searchSide: 32}
const [FEWEST_STEPS, MOST_STEPS] = [12, 20000]
// The error of a step of order 4 falls fourfold by the first factor, and doubles by the second.
const [MORE_STEPS, FEWER_STEPS] = [2 ** 0.5, 2 ** -0.25]
// A fine picture whose own checks miss takes up to this many times the steps. More would not mend chaos.
const MOST_FOR_A_LAYER = 4
// Single precision has overflowed, or the steps are unstable, at more than this share of the points.
const MOST_LOST = 0.02
// Neighbours must be this share of their coordinates apart, which is four roundings of a single.
const LEAST_GAP = 2 ** -21
// Work is handed out in rounds of this length, after each of which it can be dropped.
const ROUND_MS = 20
// The exact values of the plan's probe may be missed at this share of its points.
const PROBE_MISSES = 0.12
const RANGE_SAMPLES = 600
// So many steps of all points together tell their cost well.
const WEIGHTY_STEPS = 1e6
// A check takes the colours' range to be at most this many times that of the middle 80% of the values.
const BULKS = 4
// A picture is checked again if its total's range is this many times narrower than the last one's.
const NARROWING = 2
// The first cost of a step is mostly overhead, so only work this many times too long is refused unseen.
const LENIENCY = 4
// The relative error of a sum in single precision, which no step can mend.
const ROUNDING = 1e-6

// Work that cannot be dropped is handed out all at once.
const always = () => true

// Its message ends the sentence "This device cannot draw it, because".
export class Doubt extends Error {
  name = "Doubt"
}

// The share of the pairs that differ by more than so many colour levels. An overflow never agrees.
// `widest` bounds the colours' range: the total's may be narrower than a direction's.
function missed(ones, others, {low, high}, widest, levels) {
  // Unstable steps give a few huge values, beside which all the rest would seem to agree.
  const sample = sortedSample(others, 1)
  const bulk = percentile(sample, 90) - percentile(sample, 10)
  const allowed = levels * Math.min(high - low, widest, BULKS * bulk || Infinity) / MASKED
  const shown = (value) => Math.min(Math.max(value, 2 * low - high), 2 * high - low)
  const agrees = (one, other) => Number.isFinite(one + other) && Math.abs(shown(one) - shown(other)) <= allowed + ROUNDING * Math.abs(other)
  return ones.filter((one, k) => !agrees(one, others[k])).length / Math.max(1, ones.length)
}

// A picture that fails its check is wasted, so the steps are shortened before that happens.
function nextFactor(made) {
  if (made.missed(QUICK.levels / 2) > QUICK.misses) return 1 / FEWER_STEPS
  return made.missed(QUICK.levels / 4) <= QUICK.misses / 2 ? FEWER_STEPS : 1
}

export class Fields {
  // `patience` is how many milliseconds the steps of a thousand points may take.
  constructor(plan, workers, patience) {
    Object.assign(this, {plan, workers, patience})
    // The width of the last total's range.
    this.widest = Infinity
    // For each direction: the steps for a unit of time, the milliseconds for a point's step, the
    // size of the last check's larger errors, and its last layer.
    this.ways = Object.fromEntries(WAYS.map((way) => [way, {density: 0, cost: 0, error: 0, last: null}]))
  }

  spanOf({values}, way) {
    if (way === "forward") return values.tau_f
    return this.plan.is_irreversible ? 0 : -values.tau_b
  }

  // A map or noise has no choice, and this is then only a measure of its work.
  stepsOf(scene, way) {
    const density = this.plan.kind === "flow" ? this.ways[way].density : 1 / (this.plan.noise?.time_step ?? 1)
    return Math.max(FEWEST_STEPS, Math.round(density * Math.abs(this.spanOf(scene, way))))
  }

  millisecondsPerPoint(scene) {
    return WAYS.reduce((sum, way) => sum + this.ways[way].cost * this.stepsOf(scene, way), 0)
  }

  // It is null if `isWanted` ceases to hold, and throws a Doubt if no number of steps will do.
  async field(scene, shape, standard, isWanted = always) {
    const isTooNarrow = ([low, high], axis) => (high - low) / shape[axis] < LEAST_GAP * Math.max(-low, high)
    if (this.plan.kind !== "map" && scene.window.some(isTooNarrow)) throw new Doubt("the zoom is too deep for single precision")
    const [forward, backward] = await Promise.all(WAYS.map((way) => this.layer(scene, way, shape, standard, isWanted)))
    if (!forward || !backward) return null
    const total = forward.map((value, k) => value + backward[k])
    const range = colourRange(total, shape[0], "clipped", RANGE_SAMPLES)
    const assumed = this.widest
    this.widest = range ? range.high - range.low : Infinity
    if (this.plan.kind === "flow" && this.widest < assumed / NARROWING) {
      // The checks were too lenient for this total.
      for (const way of WAYS) this.ways[way].last = null
      return this.field(scene, shape, standard, isWanted)
    }
    const errors = {forward: this.ways.forward.error, backward: this.ways.backward.error}
    return {forward, backward, total, errors, shape, window: scene.window}
  }

  // Finds the first steps, by the exact values of the plan's probe. It is false if steps that pass
  // their own check still miss those values, as after an underflow.
  async fitsProbe(way) {
    const {probe, kind} = this.plan
    const exact = Float64Array.from(probe[way], (value) => value ?? NaN)
    const range = colourRange(exact, probe.side, "full")
    const span = Math.abs(this.spanOf(probe, way))
    for (let steps = this.stepsOf(probe, way); span && range; steps = Math.round(steps * MORE_STEPS)) {
      const made = await this.attempt(probe, way, [probe.side, probe.side], steps, kind === "flow" ? QUICK.checks : 0, always)
      const known = [...exact.keys()].filter((k) => !Number.isNaN(exact[k]))
      const [ours, theirs] = [made.values, exact].map((values) => known.map((k) => values[k]))
      this.ways[way].density = steps / span
      if (missed(ours, theirs, range, Infinity, QUICK.levels) <= PROBE_MISSES) return true
      if (kind !== "flow" || !this.mayTake(way, steps * MORE_STEPS)) return !this.passes(made)
    }
    return true
  }

  passes(made) {
    return made.lost <= MOST_LOST && made.missed(QUICK.levels) <= QUICK.misses
  }

  // Work that has been handed out cannot be dropped, so too much is refused before that.
  checkLength(scene) {
    const isTooLong = (way) => this.stepsOf(scene, way) * this.ways[way].cost > LENIENCY * this.patience / 1000
    if (WAYS.some(isTooLong)) throw new Doubt("these times are too long")
  }

  mayTake(way, steps) {
    return steps <= MOST_STEPS && 1000 * steps * this.ways[way].cost <= this.patience
  }

  async layer(scene, way, shape, standard, isWanted) {
    const own = this.ways[way]
    const key = JSON.stringify([{...scene.values, [way === "forward" ? "tau_b" : "tau_f"]: 0}, scene.window, shape, standard])
    if (own.last?.key === key) return own.last.values
    const span = Math.abs(this.spanOf(scene, way))
    const isChecked = this.plan.kind === "flow" && span > 0
    let steps = this.stepsOf(scene, way)
    if (isChecked && standard === FINE) steps = await this.search(scene, way, steps, FINE, isWanted)
    const checks = isChecked ? standard.checks : 0
    for (const most = MOST_FOR_A_LAYER * steps; ;) {
      const made = await this.attempt(scene, way, shape, steps, checks, isWanted)
      if (!made) return null
      // The search's small grid may step over a thin layer where the steps are unstable.
      if (standard === FINE && made.missed(FINE.levels) > FINE.misses / 2 && steps < most && this.mayTake(way, 2 * steps)) {
        steps *= 2
      } else if (this.passes(made)) {
        if (checks && standard === QUICK) own.density = steps / span * nextFactor(made)
        own.last = {key, values: made.values}
        return made.values
      } else {
        if (!isChecked) throw new Doubt("too many paths overflow in single precision")
        steps = await this.search(scene, way, this.moreSteps(way, steps), QUICK, isWanted)
      }
    }
  }

  moreSteps(way, steps) {
    const more = Math.round(steps * MORE_STEPS)
    if (!this.mayTake(way, more)) throw new Doubt("equal steps in single precision cannot follow these trajectories")
    return more
  }

  // The fewest steps from `steps` on that meet the standard on a small grid.
  // Rounding may keep chaos from the fine one, and then the steps that came nearest to it do.
  async search(scene, way, steps, standard, isWanted) {
    const [shape, most] = [[standard.searchSide, standard.searchSide], 6 * steps]
    let best = {steps, misses: Infinity}
    for (; ; steps = standard === FINE ? Math.round(steps * MORE_STEPS) : this.moreSteps(way, steps)) {
      const made = await this.attempt(scene, way, shape, steps, standard.checks, isWanted)
      const misses = made ? Math.max(made.missed(standard.levels), made.lost * standard.misses / MOST_LOST) : 0
      if (misses <= standard.misses) return steps
      if (misses < best.misses) best = {steps, misses}
      if (standard === FINE && steps > most) return best.steps
    }
  }

  // One direction over a grid, with the share of its points that were lost and of its checks that missed.
  async attempt(scene, way, shape, steps, checks, isWanted) {
    const [own, {count}, [nx, ny]] = [this.ways[way], this.workers, shape]
    const rounds = isWanted === always ? 1 : Math.ceil((nx * ny + 2 * checks) * steps * own.cost / ROUND_MS) || 1
    const every = Math.min(ny, rounds * count)
    const task = {values: scene.values, window: scene.window, span: this.spanOf(scene, way), steps, shape, every, checks: Math.ceil(checks / every)}
    const parts = []
    for (let done = 0; done < every; done += count) {
      if (!isWanted()) return null
      const round = Array.from({length: Math.min(count, every - done)}, (_, k) => this.workers.run("gridRows", {...task, first: done + k}))
      parts.push(...await Promise.all(round))
    }
    const values = new Float64Array(nx * ny)
    for (let row = 0; row < ny; row++) {
      const start = nx * Math.floor(row / every)
      values.set(parts[row % every].found.subarray(start, start + nx), row * nx)
    }
    let [overflows, allowed] = [0, 0]
    for (let k = 0; k < values.length; k++) {
      if (!Number.isNaN(values[k])) allowed++
      if (values[k] === Infinity) {
        overflows++
        values[k] = NaN
      }
    }
    const [checked, finer] = ["checked", "finer"].map((name) => parts.flatMap((part) => [...part[name]]))
    const cost = parts.reduce((sum, part) => sum + part.milliseconds, 0) / count / (nx * ny + 2 * checked.length) / steps
    // The time of little work is mostly overhead, so it can only show that a step costs less.
    const weight = cost < own.cost || !own.cost ? 1 : Math.min(0.4, nx * ny * steps / WEIGHTY_STEPS)
    if (task.span) own.cost += weight * (cost - own.cost)
    const range = (checked.length && colourRange(values, nx, "clipped", RANGE_SAMPLES)) || {low: 0, high: 0}
    if (checked.length) own.error = percentile(sortedSample(checked.map((value, k) => Math.abs(value - finer[k])), 1), 90) || 0
    // A map is computed as on the server, so there an overflow is true.
    const lost = this.plan.kind === "map" ? 0 : overflows / Math.max(1, allowed)
    return {values, lost, missed: (levels) => missed(checked, finer, range, this.widest, levels)}
  }
}
