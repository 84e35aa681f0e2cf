// The sliders, the τ_b helper and the toolbar of one slide.
import {element, subscripted} from "ldcore/dom"
import {outdatesDiagram} from "ldcore/cells"
import {isAllowed, numberIn} from "ldcore/hash"
import {button, hosted, modelOf} from "ldcore/parts"
import {render as renderSlider} from "ldcore/slider"

const ZOOM = 2
const BALANCE_HINT = "Chooses the τ_b at which both of a saddle's manifolds show in the total"

function slider(showing, row, styles) {
  const {key, label, low, high, step, marks, lacks_marks} = row
  const model = modelOf({key, label, step, start: low, end: high, value: showing.values[key], text: "", marks: [], channel: "saved"}, (message) => {
    const value = "text" in message ? numberIn(message.text) : message.value
    const isRefused = !isAllowed(key, value, showing.slide.plan)
    if (!isRefused) showing.change({values: {[key]: value}})
    if ("text" in message) model.tell({refused: isRefused})
  })
  function update() {
    const value = showing.values[key]
    // Marks that were found at other values of the other parameters are never shown. t₀ moves no bifurcation.
    const areCurrent = !outdatesDiagram(showing.movedKeys.filter((other) => other !== "t0"), [key])
    model.update({value, start: Math.min(low, value), end: Math.max(high, value), marks: areCurrent ? marks : [], lacks_marks: areCurrent && lacks_marks})
  }
  return {node: hosted("", [styles.slider], renderSlider({model})), update}
}

function balanceControls(showing) {
  // A new τ_b would otherwise count as the visitor's own, and end "Keep balanced".
  const apply = button("Balance the times", () => showing.change({values: showing.balancedValues(showing.values), isBalanced: showing.isBalanced}), {title: BALANCE_HINT})
  const keep = element("input", {type: "checkbox", onchange: () => showing.change({isBalanced: keep.checked})})
  const node = element("div", {className: "helper"}, apply, element("label", {}, keep, "Keep balanced"))
  return {node, update: () => { keep.checked = showing.isBalanced }}
}

// It has a `node`, and an `update` that follows the slide.
export function slidersOf(showing, styles) {
  const {rows, balance} = showing.slide
  const parts = rows.flatMap((row) => [slider(showing, row, styles), ...(row.key === "tau_b" && balance ? [balanceControls(showing)] : [])])
  const reason = element("p", {className: "reason", role: "note"})
  function update() {
    reason.hidden = !showing.obstacle
    reason.textContent = `This picture is fixed and has no sliders, because ${showing.obstacle}.`
    for (const part of parts) {
      part.node.hidden = Boolean(showing.obstacle)
      part.update()
    }
  }
  return {node: element("div", {className: "sliders"}, ...parts.map(({node}) => node), reason), update}
}

export function toolsOf(showing) {
  const {view_names: names, period} = showing.slide
  const zoom = (factor) => showing.change({
    window: showing.window.map(([low, high]) => [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2)),
  })
  const views = Object.entries(names).map(([view, label]) => button(label, () => showing.change({view}), {value: view}))
  const play = button("Play", () => showing.play(!showing.stopFilm), {title: "Runs t₀ through one period of the saved forcing"})
  const reset = button("Reset", () => {
    showing.restore()
    showing.change({})
  }, {title: "Brings back the saved picture"})
  function update() {
    for (const one of views) one.setAttribute("aria-pressed", one.value === showing.view)
    play.hidden = !(period && showing.player)
    play.setAttribute("aria-pressed", Boolean(showing.stopFilm))
  }
  const zooms = [button("Zoom in", () => zoom(1 / ZOOM), {icon: "+"}), button("Zoom out", () => zoom(ZOOM), {icon: "−"})]
  return {nodes: [reset, play, element("div", {className: "choices"}, ...views), ...zooms], update}
}

// Users' words, as text. They come in parts, of which every second one is a subscript.
export const words = (tag, className, parts) => element(tag, {className, hidden: !parts.join("")}, ...subscripted(parts))
