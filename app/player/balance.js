// Keeps τ_b balanced while parameters move: it follows the saddle, and applies `ldcore/balance.py`'s rule.

const [NEWTON_ROUNDS, CONVERGED, AGREEMENT] = [12, 1e-10, 0.01]
// exp(Jt) is squared so often, from a time that is this share of the fastest rate's.
const [SQUARINGS, FIRST_TIME] = [50, 1e-4]

const largest = (numbers) => Math.max(...numbers.flat().map(Math.abs))
const product = (a, b) => a.map((row) => row.map((_, j) => row.reduce((sum, entry, k) => sum + entry * b[k][j], 0)))

// Gauss and Jordan's elimination, with partial pivoting.
function solved(matrix, side) {
  const rows = matrix.map((row, k) => [...row, side[k]])
  for (let k = 0; k < rows.length; k++) {
    const pivot = rows.reduce((best, row, j) => j > k && Math.abs(row[k]) > Math.abs(rows[best][k]) ? j : best, k);
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]]
    for (let j = 0; j < rows.length; j++) {
      const factor = rows[j][k] / rows[k][k]
      if (j !== k) rows[j] = rows[j].map((entry, column) => entry - factor * rows[k][column])
    }
  }
  return rows.map((row, k) => row.at(-1) / row[k])
}

// The greatest real part of an eigenvalue, which is the rate at which exp(Jt) grows for long times.
function fastestGrowth(jacobian) {
  let time = FIRST_TIME / largest(jacobian)
  const square = product(jacobian, jacobian)
  let power = jacobian.map((row, i) => row.map((entry, j) => (i === j ? 1 : 0) + time * entry + time * time * square[i][j] / 2))
  let logarithm = 0
  for (let k = 0; k < SQUARINGS; k++) {
    power = product(power, power)
    const size = largest(power)
    power = power.map((row) => row.map((entry) => entry / size))
    logarithm = 2 * logarithm + Math.log(size)
    time *= 2
  }
  return logarithm / time
}

// A forced flow has no saddle. Its rates differ between times that share no period.
export function isForced(state, linearised) {
  const [first, ...later] = [0, Math.SQRT1_2, 100 * Math.E].map((time) => JSON.stringify(linearised(state, time)))
  return later.some((other) => other !== first)
}

// The saddle that Newton's method finds from `state`, with its rates. It is null if there is none.
export function saddleNear(state, linearised) {
  for (let round = 0; round < NEWTON_ROUNDS; round++) {
    const {rates, jacobian} = linearised(state) ?? {}
    if (!rates) return null
    const change = solved(jacobian, rates)
    state = state.map((x, k) => x - change[k])
    if (largest(change) <= CONVERGED * largest(state)) {
      const [expansion, contraction] = [jacobian, jacobian.map((row) => row.map((entry) => -entry))].map(fastestGrowth)
      return Math.min(expansion, contraction) > 1e-8 * largest(jacobian) ? {state, expansion, contraction} : null
    }
  }
  return null
}

export function balancedTime(expansion, contraction, tau, p) {
  const [logFactor, growth] = [(1 - p) * Math.log(contraction / expansion), p * expansion * tau]
  // In logarithms, because e^growth overflows for ordinary times.
  const exponent = logFactor + growth + Math.log(-Math.expm1(-growth))
  const exact = Math.max(exponent, 0) + Math.log1p(Math.exp(-Math.abs(exponent)))
  const formula = growth + logFactor
  return Number(((Math.abs(formula - exact) <= AGREEMENT * exact ? formula : exact) / contraction / p).toPrecision(6))
}
