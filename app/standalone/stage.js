// The plots of a saved file: their places, their axes, and the numbers under the pointer.
import {paintView} from "ldcore/canvas"
import {cellOf, NEAR_PIXELS, place, SLOTS, showBar, showCaptions, showTip, tickCounts} from "ldcore/cells"
import {element} from "ldcore/dom"
import {arranged, shared} from "ldcore/geometry"
import {isInside, listenToGestures, placeAt, sharesOf} from "ldcore/gestures"
import {coordinateText} from "ldcore/readout"
import {followPointerAndKeys} from "ldcore/present"
import {tickText} from "ldcore/ticks"

const LIT = {colour: "#ffd400c0", width: 8, dash: "solid", radius: 9}

// About `count` round numbers between the ends.
function ticksIn([low, high], count) {
  const rough = (high - low) / count
  const steps = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough)))
  const step = steps.reduce((best, other) => Math.abs((high - low) / other - count) < Math.abs((high - low) / best - count) ? other : best)
  const first = Math.ceil(low / step - 1e-9)
  return Array.from({length: Math.max(0, Math.floor(high / step + 1e-9) - first + 1)}, (_, k) => (first + k) * step)
}

function showAxes(cell, window, unit) {
  const key = JSON.stringify([window, cell.hasAxes, cell.counts])
  if (key === cell.axesKey) return
  cell.axesKey = key
  cell.plot.replaceChildren(...window.flatMap(([low, high], axis) => {
    const ticks = cell.hasAxes[axis] ? ticksIn([low, high], cell.counts[axis]) : []
    return ticks.map((tick) => {
      const label = element("span", {className: axis ? "left" : "below"}, tickText(tick, ticks, unit))
      label.style.setProperty("--share", (tick - low) / (high - low))
      return label
    })
  }))
}

// `hands` has `onWindow`, `onClick` and, for the diagram's parameters, `diagram`.
export function makeStage(hands) {
  const cells = Object.fromEntries([...SLOTS, "diagram"].map((slot) => [slot, cellOf(slot, element("div", {className: "ticks"}))]))
  const [tip, message] = [element("div", {className: "tip", hidden: true}), element("p", {className: "message", role: "alert"})]
  const stage = element("div", {className: "stage"}, ...Object.values(cells).map(({box}) => box), message, tip)
  // What `show` was last given, the label of the legend that is lit, and the pointer.
  let [shown, lit, pointer, laid] = [null, null, null, null]

  const windowOf = (slot) => slot === "diagram" ? shown.views.diagram.window : shown.window

  function arrange(slots, room, corner, ratio, em) {
    const {boxes, frame, isTight} = arranged(slots.length, room, ratio, em)
    slots.forEach((slot, k) => {
      const {hasXAxis, hasYAxis, x, y, ...lengths} = boxes[k]
      const cell = cells[slot]
      const {titles, axes} = slot === "diagram" ? shown.views.diagram : shown.captions
      place(cell.box, {...lengths, x: x + corner[0], y: y + corner[1]})
      Object.assign(cell, {size: frame, hasAxes: [hasXAxis, hasYAxis && Boolean(axes[1][0])], counts: tickCounts(frame, em)})
      cell.across.hidden = !cell.hasAxes[0]
      cell.up.hidden = !cell.hasAxes[1]
      showCaptions(cell, titles[slot], axes)
    })
    return isTight
  }

  function lay() {
    const {slots, captions, hasDiagram} = shown
    const em = parseFloat(getComputedStyle(stage).fontSize)
    const {own, corner, size} = shared([stage.clientWidth, stage.clientHeight], hasDiagram)
    for (const [slot, {box}] of Object.entries(cells)) box.hidden = !(slot === "diagram" ? hasDiagram : slots.includes(slot))
    if (hasDiagram) arrange(["diagram"], own, [0, 0], null, em)
    stage.classList.toggle("tight", arrange(slots, size, corner, captions.ratio, em))
    stage.style.setProperty("--colours", captions.colours.join())
  }

  function withLight(view) {
    const glowing = (items) => items.filter(({label}) => lit && label === lit).map((item) => ({...item, ...LIT}))
    return {...view, lines: [...glowing(view.lines), ...view.lines], markers: [...glowing(view.markers), ...view.markers]}
  }

  function paint() {
    for (const cell of Object.values(cells).filter(({box}) => !box.hidden)) {
      const view = shown.views[cell.slot] ?? {images: [], lines: [], markers: [], labels: []}
      paintView(cell.canvas, cell.size, windowOf(cell.slot), withLight(view))
      showAxes(cell, windowOf(cell.slot), cell.slot === "diagram" ? "" : shown.captions.unit)
      showBar(cell, view.labels)
    }
    readOut(pointer)
  }

  function readOut(where) {
    pointer = where
    const shares = where && sharesOf(where.cell.canvas, where)
    const view = where && shown.views[where.cell.slot]
    tip.hidden = !(view && isInside(shares))
    for (const {slot, hair} of Object.values(cells)) hair.hidden = tip.hidden || (slot === "diagram") !== (where.cell.slot === "diagram")
    if (tip.hidden) return
    const {slot, size} = where.cell
    const [window, isDiagram] = [windowOf(slot), slot === "diagram"]
    const at = placeAt(shares, window)
    const widths = window.map(([low, high]) => high - low)
    const rows = (isDiagram ? view : shown.captions).axes.map((name, k) => ({name, value: coordinateText(at[k], widths[k])})).filter(({name}) => name[0])
    if (!isDiagram) rows.push(...shown.captions.readout.map((one) => ({name: [one.name], value: shown.valueText(one.slot, at)})))
    const isNear = ({x, y}) => Math.hypot((x - at[0]) / widths[0] * size[0], (y - at[1]) / widths[1] * size[1]) < NEAR_PIXELS
    showTip(stage, tip, where, shares, rows, view.markers.find(isNear)?.about)
  }

  for (const cell of Object.values(cells)) {
    cell.box.onpointermove = ({clientX, clientY, pointerType}) => readOut(pointerType === "touch" ? null : {cell, clientX, clientY})
    cell.box.onpointerleave = () => readOut(null)
    if (cell.slot !== "diagram") listenToGestures(cell, {window: () => shown.window, ...hands})
  }
  followPointerAndKeys(cells.diagram.box, {
    ...hands.diagram,
    placeOf(event, isHeld) {
      const shares = sharesOf(cells.diagram.canvas, event)
      return isHeld || isInside(shares) ? placeAt(shares, windowOf("diagram")) : null
    },
    release() {},
  })
  new ResizeObserver(() => {
    if (!shown) return
    lay()
    paint()
    hands.onResize()
  }).observe(stage)

  return {
    node: stage,
    // The points across and up that a plot has room for.
    pixels: () => cells[shown.slots[0]].size.map((length) => Math.round(length * devicePixelRatio)),
    show(newest) {
      shown = newest
      const layout = [shown.captions, String(shown.slots), shown.hasDiagram]
      if (!laid || layout.some((part, k) => part !== laid[k])) lay()
      laid = layout
      message.textContent = shown.message
      cells.diagram.box.classList.toggle("outdated", shown.isDiagramOutdated)
      paint()
    },
    light(label) {
      lit = label
      paint()
    },
  }
}
