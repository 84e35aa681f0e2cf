// What stands around each plot, in the dashboard and in a saved file alike. `frames.css` places it.
import {element, subscripted} from "ldcore/dom"

export const SLOTS = ["forward", "backward", "total", "edges"]
// A pointer this near to a marker is told about it.
export const NEAR_PIXELS = 8
const ruler = element("canvas").getContext("2d")

// The width of the widest of these texts in ems, in the font of that node.
function widestEms(node, texts) {
  const pixels = 100
  // A node has no font until it is in the document.
  ruler.font = `${pixels}px ${getComputedStyle(node).fontFamily || "sans-serif"}`
  return Math.max(1, ...texts.map((text) => ruler.measureText(text).width / pixels))
}

// `plot` holds the axes. The canvas lies over it.
export function cellOf(slot, plot) {
  const [title, across, up, bar, hair] = ["title", "across", "up", "bar", "hair"].map((className) => element("div", {className}))
  const canvas = element("canvas", {className: "own"})
  const box = element("div", {className: "box", role: "img", tabIndex: 0}, plot, canvas, title, across, up, bar, hair)
  return {slot, box, plot, canvas, title, across, up, bar, hair}
}

export function place(node, lengths) {
  for (const [name, length] of Object.entries(lengths)) node.style.setProperty(`--${name}`, `${length}px`)
}

export function showCaptions(cell, {name, caption}, axes) {
  cell.title.replaceChildren(element("b", {}, name), ` ${caption}`)
  cell.box.ariaLabel = `${name}: ${caption}, over ${axes.map((parts) => parts.join("")).filter(Boolean).join(" and ")}`
  cell.across.replaceChildren(...subscripted(axes[0]))
  cell.up.replaceChildren(...subscripted(axes[1]))
}

export function showBar({bar}, labels) {
  // A label that is cut off would give another number, so the font shrinks until all fit.
  bar.style.setProperty("--label-ems", widestEms(bar, labels))
  bar.hidden = !labels.length
  bar.replaceChildren(...labels.map((label) => element("span", {}, label)))
}

// So many ticks suit the two axes of a frame of that size.
export const tickCounts = ([width, height], em) => [width / 5, height / 3].map((room) => Math.max(2, Math.min(6, Math.round(room / em))))

// `shares` are the pointer's place in its frame, from the top left. Each row has a `name` in parts, and a `value`.
export function showTip(stage, tip, {clientX, clientY}, shares, rows, about) {
  stage.style.setProperty("--across", `${100 * shares[0]}%`)
  stage.style.setProperty("--down", `${100 * shares[1]}%`)
  tip.replaceChildren(...rows.flatMap(({name, value}) => [element("span", {}, ...subscripted(name)), element("b", {}, value)]))
  if (about) tip.append(element("p", {}, about))
  const corner = stage.getBoundingClientRect()
  const [x, y] = [clientX - corner.left, clientY - corner.top]
  tip.style.left = `${x + 20 + tip.offsetWidth < corner.width ? x + 14 : x - 14 - tip.offsetWidth}px`
  tip.style.top = `${Math.min(y + 14, corner.height - tip.offsetHeight)}px`
}

// A diagram holds while its own parameters move, and for any times.
export const outdatesDiagram = (movedKeys, ownKeys) => movedKeys.some((key) => ![...ownKeys, "tau_f", "tau_b", "p"].includes(key))
