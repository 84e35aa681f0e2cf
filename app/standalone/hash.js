// Keeps the slide, the sliders and the view in the address, after its #.

const WRITE_MS = 300

// A number as people type it, or NaN.
export function numberIn(text) {
  const plain = String(text).trim().replace(/[−–]/g, "-")
  const [above, below = "1", ...more] = plain.split("/").map((part) => part.trim())
  const read = (part) => {
    const [, sign, digits, pi] = part.match(/^([+-]?)((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)?\s*\*?\s*(pi|π)?$/i) ?? []
    return digits || pi ? Number(`${sign}${digits ?? 1}`) * (pi ? Math.PI : 1) : NaN
  }
  const value = more.length ? NaN : read(above) / read(below)
  return Number.isFinite(value) ? value : NaN
}

// Whether a slider can take a value. It may lie beyond the slider's ends.
export function isAllowed(key, value, plan) {
  if (!Number.isFinite(value)) return false
  if (key === "p") return value > 0 && value <= 1
  if (plan.kind === "map" && ["tau_f", "tau_b", "t0"].includes(key) && !(Number.isInteger(value) && Math.abs(value) <= 1e5)) return false
  return !key.startsWith("tau_") || value >= 0
}

function pairsIn(text) {
  const numbers = text.split(",").map(numberIn)
  const pairs = numbers.flatMap((x, k) => k % 2 ? [] : [[x, numbers[k + 1]]])
  return pairs.flat().every(Number.isFinite) ? pairs : null
}

export const readHash = () => new URLSearchParams(location.hash.slice(1))

// What an address changes of a slide, and the keys that were of no use.
export function changesIn(given, slide) {
  const [changes, ignored] = [{values: {}}, []]
  for (const [key, text] of given) {
    const row = slide.plan && slide.rows.find((one) => one.name === key || one.key === key)
    const pairs = pairsIn(text)
    if (row && isAllowed(row.key, numberIn(text), slide.plan)) changes.values[row.key] = numberIn(text)
    else if (key === "look.view" && Object.hasOwn(slide.view_names, text)) changes.view = text
    else if (key === "look.window" && pairs?.length === 2 && pairs.every(([low, high]) => low < high)) changes.window = pairs
    else if (key === "look.points" && pairs && slide.plan) changes.points = [...slide.points, ...pairs.slice(0, Math.max(1, 8 - slide.points.length))]
    else if (key === "look.balanced" && slide.balance) changes.isBalanced = text === "on"
    else if (key !== "look.slide") ignored.push(key)
  }
  return {changes, ignored}
}

let timer = null
// A slider goes by its name, and all else has a prefix that no name has.
export function writeHash(showing, number) {
  const {slide, values, window, points, view, isBalanced} = showing
  const numbers = (pairs) => pairs.flat().map((x) => Number(x.toPrecision(10))).join()
  const entries = slide.rows.filter(({key}) => values[key] !== slide.values[key]).map(({name, key}) => [name, values[key]])
  if (number) entries.unshift(["look.slide", number + 1])
  if (view !== slide.view) entries.push(["look.view", view])
  if (window !== slide.window) entries.push(["look.window", numbers(window)])
  if (points.length > slide.points.length) entries.push(["look.points", numbers(points.slice(slide.points.length))])
  if (isBalanced !== slide.is_balanced || (isBalanced && entries.length)) entries.push(["look.balanced", isBalanced ? "on" : "off"])
  clearTimeout(timer)
  // Browsers refuse more than a few changes of the address in a second, and a sandboxed frame refuses all.
  timer = setTimeout(() => {
    try {
      history.replaceState(null, "", `${location.href.split("#")[0]}#${String(new URLSearchParams(entries)).replaceAll("%2C", ",")}`)
    } catch {}
  }, WRITE_MS)
}
