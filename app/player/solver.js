// Moves points through the WebAssembly of a plan; see `ldcore/schedule/browser.py`.
// All arithmetic of the equations is in that module. This only fills its rows and its tables.
//
// Workers get `solverFor` as text, so it must use nothing from outside itself.

export async function solverFor(plan, module) {
  const PAGE_BYTES = 65536
  const RUNNING = -1
  const memory = new WebAssembly.Memory({initial: 4})
  const {exports} = await WebAssembly.instantiate(module, {env: {__linear_memory: memory}})
  const {rows: at, noise, phases} = plan
  const size = plan.sources.length
  const StepArray = plan.kind === "map" ? Float64Array : Float32Array
  const normals = noise && new Float32Array(Uint8Array.from(atob(noise.normals), (letter) => letter.charCodeAt(0)).buffer)
  // The memory holds the rows of doubles, the rows of the step, a section's numbers, and a table.
  const rowCount = at.state + size + Math.max(plan.shared_parts, size + size * size)
  const [DOUBLES, STEP, SECTION, TABLE] = [1, 2, 3, 4].map((k) => k * rowCount * 64)

  function arrayAt(Kind, address, length) {
    const lacking = address + length * Kind.BYTES_PER_ELEMENT - memory.buffer.byteLength
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES))
    return new Kind(memory.buffer, address, length)
  }

  // Growing the memory spoils older arrays, so rows are taken after any table.
  function rowsAt(Kind, address, lanes, values, step = 0) {
    const rows = arrayAt(Kind, address, rowCount * lanes)
    const fill = (row, value) => rows.fill(value, row * lanes, (row + 1) * lanes)
    for (const [row, value] of plan.settings.entries()) fill(row, value)
    for (const [k, key] of plan.parameters.entries()) fill(at.parameters + k, values[key])
    fill(at.time, values.t0)
    fill(at.p, values.p)
    fill(at.step, step)
    return rows
  }

  // Each point's whole state, and its phase.
  function started(values, xs, ys) {
    const lanes = plan.lanes.doubles
    arrayAt(Float64Array, SECTION, 3).set([values.energy ?? 0, plan.section.sign, plan.section.orientation])
    const rows = rowsAt(Float64Array, DOUBLES, lanes, values)
    const starts = {states: new Float64Array(xs.length * size), phases: new Int8Array(xs.length)}
    const columns = plan.sources.map((source) => ({x: xs, y: ys})[source])
    const fixed = plan.sources.map((source) => values[source] ?? 0)
    for (let first = 0; first < xs.length; first += lanes) {
      const used = Math.min(lanes, xs.length - first)
      for (let k = 0; k < size; k++) {
        for (let lane = 0; lane < used; lane++) rows[(at.state + k) * lanes + lane] = columns[k] ? columns[k][first + lane] : fixed[k]
      }
      exports.start(DOUBLES, SECTION)
      for (let lane = 0; lane < used; lane++) {
        starts.phases[first + lane] = rows[at.phase * lanes + lane]
        for (let k = 0; k < size; k++) starts.states[(first + lane) * size + k] = rows[(at.state + k) * lanes + lane]
      }
    }
    return starts
  }

  // A row for each step of `classical_step`: the shared parts at its start, middle and end, and whether it is the last.
  function flowTable(values, span, steps) {
    const [parts, lanes] = [plan.shared_parts, plan.lanes.doubles]
    const stride = 3 * parts + 1
    const table = arrayAt(Float32Array, TABLE, steps * stride).fill(0)
    const rows = rowsAt(Float64Array, DOUBLES, lanes, values)
    for (let first = 0; parts && first <= 2 * steps; first += lanes) {
      for (let lane = 0; lane < lanes; lane++) rows[at.time * lanes + lane] = values.t0 + span * (first + lane) / (2 * steps)
      exports.shared(DOUBLES, 0)
      for (let lane = 0; lane < lanes; lane++) {
        const step = (first + lane) >> 1
        const isMiddle = (first + lane) % 2 === 1
        for (let k = 0; k < parts; k++) {
          const part = rows[(at.state + size + k) * lanes + lane]
          if (step < steps) table[step * stride + (isMiddle ? parts : 0) + k] = part
          if (!isMiddle && step > 0 && step <= steps) table[(step - 1) * stride + 2 * parts + k] = part
        }
      }
    }
    table[steps * stride - 1] = 1
    return {call: values.p === 0.5 ? exports.roots : exports.powers, calls: steps, stride, step: span / steps}
  }

  // The rows of `recurrence`: whether a step counts, its time, and the noise. A call takes `used` steps.
  function recurrenceTable(values, span, path, used) {
    const [sign, step, processes] = [Math.sign(span), noise?.time_step ?? 1, noise?.processes ?? 0]
    const steps = Math.max(1, Math.floor(Math.abs(span) / step * (1 + 1e-12)))
    const [calls, stride] = [Math.ceil(steps / used), plan.steps_per_call * (2 + processes)]
    const table = arrayAt(StepArray, TABLE, calls * stride).fill(0)
    for (let taken = 0; taken < steps; taken++) {
      const place = Math.floor(taken / used) * stride + (taken % used) * (2 + processes)
      table[place] = 1
      table[place + 1] = values.t0 + sign * step * taken
      for (let process = 0; process < processes; process++) {
        const number = Math.round(values.t0 / step) + (sign > 0 ? taken : -1 - taken) - noise.first
        if (number < 0 || number >= noise.count) throw new RangeError("these times lie beyond the noise that was sent")
        table[place + 2 + process] = sign * Math.sqrt(step) * normals[(path * processes + process) * noise.count + number]
      }
    }
    // What is left of τ after the whole steps is taken to add as much as they do.
    const weight = Math.abs(span) / (steps * step) * (plan.has_power ? step ** (1 - values.p) : 1)
    return {call: sign > 0 ? exports.forward : exports.backward, calls, stride, step: sign * step, weight}
  }

  // Puts the chosen points into the lanes. The last one fills those that are left.
  function load(rows, starts, chosen, first) {
    const lanes = plan.lanes.step
    for (let lane = 0; lane < lanes; lane++) {
      const point = chosen[Math.min(first + lane, chosen.length - 1)]
      rows[at.phase * lanes + lane] = RUNNING
      rows[at.value * lanes + lane] = rows[at.steps * lanes + lane] = 0
      for (let k = 0; k < size; k++) rows[(at.state + k) * lanes + lane] = starts.states[point * size + k]
    }
  }

  function running(starts) {
    const chosen = []
    for (let point = 0; point < starts.phases.length; point++) if (starts.phases[point] === RUNNING) chosen.push(point)
    return chosen
  }

  // The descriptor at each point over a signed span. It is NaN where a point is forbidden, and infinite where it overflows.
  function descriptors({values, span, steps, xs, ys}) {
    const starts = started(values, xs, ys)
    const found = new Float64Array(xs.length)
    for (let point = 0; point < xs.length; point++) if (starts.phases[point] === phases.forbidden) found[point] = NaN
    const [chosen, lanes, paths] = [running(starts), plan.lanes.step, noise?.paths ?? 1]
    for (let path = 0; span && path < paths; path++) {
      const table = plan.kind === "flow" ? flowTable(values, span, steps) : recurrenceTable(values, span, path, plan.steps_per_call)
      const rows = rowsAt(StepArray, STEP, lanes, values, table.step)
      const weight = (table.weight ?? 1) / paths
      for (let first = 0; first < chosen.length; first += lanes) {
        load(rows, starts, chosen, first)
        table.call(STEP, TABLE, table.calls)
        for (let lane = 0; lane < lanes && first + lane < chosen.length; lane++) {
          const hasValue = rows[at.phase * lanes + lane] <= phases.escaped
          found[chosen[first + lane]] += hasValue ? weight * rows[at.value * lanes + lane] : Infinity
        }
      }
    }
    return found
  }

  // For each point, its trajectory's places on the slice as x, y, x, y, …
  function trajectories({values, span, steps, xs, ys}) {
    const starts = started(values, xs, ys)
    const [chosen, lanes] = [running(starts), plan.lanes.step]
    const [across, up] = ["x", "y"].map((axis) => (at.state + plan.sources.indexOf(axis)) * lanes)
    const lines = Array.from(xs, (x, point) => [x, ys[point]])
    if (!span) return lines
    const table = plan.kind === "flow" ? flowTable(values, span, steps) : recurrenceTable(values, span, 0, 1)
    const rows = rowsAt(StepArray, STEP, lanes, values, table.step)
    for (let first = 0; first < chosen.length; first += lanes) {
      load(rows, starts, chosen, first)
      for (let call = 0, goesOn = true; goesOn && call < table.calls; call++) {
        goesOn = table.call(STEP, TABLE + call * table.stride * StepArray.BYTES_PER_ELEMENT, 1)
        for (let lane = 0; lane < lanes && first + lane < chosen.length; lane++) {
          if (rows[at.phase * lanes + lane] < phases.escaped) lines[chosen[first + lane]].push(rows[across + lane], rows[up + lane])
        }
      }
    }
    return lines
  }

  // The rates at a state and their Jacobian, as rows. It is null if the plan has none.
  function linearised(values, state) {
    if (!exports.linearised) return null
    const lanes = plan.lanes.doubles
    const rows = rowsAt(Float64Array, DOUBLES, lanes, values)
    for (const [k, x] of state.entries()) rows[(at.state + k) * lanes] = x
    exports.linearised(DOUBLES, 0)
    const row = (first) => state.map((_, k) => rows[(at.state + size + first + k) * lanes])
    return {rates: row(0), jacobian: state.map((_, k) => row(size * (k + 1)))}
  }

  // Every `every`-th row of a grid from `first` on. About `checks` of its points are computed again with half the step.
  function gridRows({window: [[left, right], [bottom, top]], shape: [nx, ny], first, every, checks, ...run}) {
    const began = performance.now()
    const count = nx * Math.ceil((ny - first) / every)
    const [xs, ys] = [new Float64Array(count), new Float64Array(count)]
    for (let point = 0; point < count; point++) {
      xs[point] = left + (right - left) * (point % nx) / (nx - 1)
      ys[point] = bottom + (top - bottom) * (first + every * Math.floor(point / nx)) / (ny - 1)
    }
    const found = descriptors({...run, xs, ys})
    const allowed = []
    for (let point = 0; checks && point < count; point++) if (!Number.isNaN(found[point])) allowed.push(point)
    // Multiples of the golden ratio fall evenly, and in no column of the grid.
    const spread = (_, k) => allowed[Math.floor((k + 1 + first * checks) * 0.6180339887 % 1 * allowed.length)]
    const checked = allowed.length <= checks ? allowed : Array.from({length: checks}, spread)
    const pick = (numbers) => Float64Array.from(checked, (point) => numbers[point])
    const finer = checked.length ? descriptors({...run, steps: 2 * run.steps, xs: pick(xs), ys: pick(ys)}) : []
    return {found, checked: pick(found), finer, milliseconds: performance.now() - began}
  }

  return {descriptors, trajectories, linearised, gridRows}
}
