import {cellOf, NEAR_PIXELS, outdatesDiagram, place, SLOTS, showBar, showCaptions, showTip, tickCounts} from "ldcore/cells"
import {channel, element, subscripted} from "ldcore/dom"
import {arranged, shared} from "ldcore/geometry"
import {followHand, messageOf, steer} from "ldcore/hand"
import {liveViews} from "ldcore/live"
import {followPointerAndKeys} from "ldcore/present"
import {coordinateText, nearestPoint, roughText, valueAt} from "ldcore/readout"

const LIT = [["lit lines", ["curves", "lines"], ["xs", "ys"]], ["lit marks", ["points", "markers"], ["x", "y"]]]
const DIAGRAM = {tabIndex: 0, role: "application", ariaLabel: "Bifurcations. The arrow keys move the parameters."}
const RESIZE_MS = 300
// A picture that the next one follows sooner than this is not dimmed, or a drag would flicker.
const OLD_MS = 500
// Each change of a border or an axis would otherwise have Bokeh lay out and paint all the plots.
const SILENT = {silent: true}
const LIVE_STATUS = {text: ["Drawn on this device. The exact picture follows."]}

export function render({model, el}) {
  // A document may hold several pages, so models are sought among this one's plots.
  const models = new Map(model.plots.flatMap((plot) => [...plot.references()]).map((one) => [one.name, one]))
  const named = (name) => models.get(name)
  const [frame, page] = [named("frame"), channel(model.channel)]
  const ranges = [named("total").x_range, named("total").y_range]
  const send = (kind, fields) => model.send_msg({kind, ...fields})
  const [tip, message] = [element("div", {className: "tip", hidden: true}), element("p", {className: "message", role: "alert"})]
  const extra = element("div", {className: "extra"}, model.get_child("extra"))
  const stage = element("div", {className: "stage"})
  let pointer = null
  let isOver = false
  let isRendered = false
  let laid, size, told, resizing, ageing

  const cells = model.get_child("plots").map((plot, k) => {
    const cell = cellOf(SLOTS[k], plot)
    const {box, canvas} = cell
    canvas.hidden = true
    box.onpointermove = ({clientX, clientY, pointerType}) => readOut(pointerType === "touch" ? null : {cell, clientX, clientY})
    box.onpointerleave = () => readOut(null)
    box.onkeydown = (event) => {
      const [x, y] = ranges.map(({start, end}) => (start + end) / 2)
      if (event.key === "Enter") send("point", {x, y})
      else steer(event, ranges)
    }
    named(`${cell.slot} image`).properties.data.change.connect(() => {
      showOwnBar(cell)
      requestAnimationFrame(() => readOut(pointer))
    })
    return cell
  })

  const live = liveViews({frame, plan: named("plan")}, {
    cells,
    slots: () => model.arrangement.slots,
    palette: () => model.arrangement.colours,
    size: () => size,
    onReady: (plan) => send("ready", {plan}),
    onPaint: showLive,
  })
  page.live = live
  // The tests and the benchmarks watch the player here.
  stage.live = live

  // Whether the player's pictures hide the server's descriptors.
  const isLive = () => SLOTS.some((slot) => slot !== "edges" && live.viewOf(slot))

  let wasLive = false
  function showLive() {
    for (const cell of cells) showOwnBar(cell)
    for (const show of page.sliders) show()
    const {diagram_rows: rows = [], values} = messageOf(frame)
    const moved = Object.keys(live.values()).filter((name) => live.values()[name] !== values[name])
    if (page.hand) showPresent()
    stage.classList.toggle("elsewhere", outdatesDiagram(moved, rows.map(({key}) => key)))
    if (wasLive !== live.isShown()) {
      wasLive = live.isShown()
      stage.classList.toggle("live", wasLive)
      markOld()
    }
    passStatus()
    if (pointer) readOut(pointer)
  }

  const diagramRows = () => messageOf(frame).diagram_rows ?? []
  const ofTheDiagram = (wanted) => [...model.extra.references()].find(({name}) => name === wanted)

  function showPresent() {
    const [x, y] = diagramRows().map(({key}) => page.hand.values()[key])
    if (x === undefined) return
    const [line, unsynced] = [ofTheDiagram("present value"), {sync: false}]
    const second = y === undefined ? null : ofTheDiagram("second value")
    if (line?.location === x && (!second || second.location === y)) return
    line?.setv({location: x}, unsynced)
    second?.setv({location: y}, unsynced)
    if (second) ofTheDiagram("present point").setv({data: {x: [x], y: [y]}}, unsynced)
  }

  followPointerAndKeys(extra, {
    rows: diagramRows,
    values: () => page.hand.values(),
    placeOf({clientX, clientY}, isHeld) {
      const view = ofTheDiagram("diagram") && window.Bokeh.index.find_one(ofTheDiagram("diagram"))
      if (!view) return null
      const [{left, top}, {x_scale, y_scale, bbox}] = [view.canvas_view.el.getBoundingClientRect(), view.frame]
      const [sx, sy] = [clientX - left, clientY - top]
      return isHeld || bbox.contains(sx, sy) ? [x_scale.invert(sx), y_scale.invert(sy)] : null
    },
    move(values, gesture) {
      page.hand.move(values, gesture)
      showPresent()
    },
    release: () => page.hand.release(),
  })

  function showOwnBar(cell) {
    showBar(cell, live.viewOf(cell.slot)?.labels ?? named(`${cell.slot} image`).data.labels[0])
  }

  function readOut(where) {
    pointer = where
    if (isOver !== Boolean(where)) send("hovering", {is_over: Boolean(where)})
    isOver = Boolean(where)
    const view = where && window.Bokeh.index.find_one(named(where.cell.slot))
    const {left, top} = view?.canvas_view.el.getBoundingClientRect() ?? {}
    const [sx, sy] = [where?.clientX - left, where?.clientY - top]
    tip.hidden = !view?.frame.bbox.contains(sx, sy) || (!isLive() && (messageOf(frame).is_old || Boolean(model.arrangement.message)))
    for (const {hair} of cells) hair.hidden = tip.hidden
    if (tip.hidden) return
    const {x_scale, y_scale, bbox} = view.frame
    const {axes, readout} = model.arrangement
    const under = {x: x_scale.invert(sx), y: y_scale.invert(sy)}
    const at = isLive() ? under : nearestPoint(named(`${readout[0]?.slot ?? "total"} image`), under)
    const rows = axes.map((name, k) => ({name, value: coordinateText(at["xy"[k]], ranges[k].end - ranges[k].start)})).filter(({name}) => name[0])
    const valueText = (slot) => isLive() ? roughText(live.valueAt(slot, [at.x, at.y])) : valueAt(named(`${slot} image`), at)
    rows.push(...readout.map(({slot, name}) => ({name: [name], value: valueText(slot)})))
    const layers = where.cell.slot === "edges" ? ["markers", "points"] : ["markers"]
    const marks = (live.viewOf(where.cell.slot) ? [] : layers).flatMap((name) => {
      const {x, y, about} = named(name).data
      return about.filter((_, k) => Math.hypot(x_scale.compute(x[k]) - sx, y_scale.compute(y[k]) - sy) < NEAR_PIXELS)
    })
    showTip(stage, tip, where, [(sx - bbox.left) / bbox.width, (sy - bbox.top) / bbox.height], rows, marks[0])
  }

  function lay() {
    const {fontSize, color} = getComputedStyle(stage)
    const {slots, ratio, axes, unit, extra_slot, is_shared} = model.arrangement
    const em = parseFloat(fontSize)
    const {own, corner, size: room} = shared([stage.clientWidth, stage.clientHeight], is_shared)
    place(extra, {x: 0, y: 0, width: own[0], height: own[1]})
    if (!slots.length || !room[0]) return
    const {boxes, frame: [width, height], isTight} = arranged(slots.length, room, ratio, em)
    stage.classList.toggle("tight", isTight)
    slots.forEach((slot, k) => {
      const {hasXAxis, hasYAxis, ...lengths} = boxes[k]
      const [{box, across, up}, figure] = [cells[SLOTS.indexOf(slot)], named(slot)]
      place(slot === extra_slot ? extra : box, {...lengths, x: lengths.x + corner[0], y: lengths.y + corner[1]})
      figure.setv({min_border_left: lengths.left, min_border_right: lengths.right, min_border_top: lengths.top, min_border_bottom: lengths.bottom}, SILENT)
      const counts = tickCounts([width, height], em)
      const sides = [[figure.below[0], across, hasXAxis, counts[0]], [figure.left[0], up, hasYAxis && Boolean(axes[1][0]), counts[1]]]
      for (const [axis, label, visible, count] of sides) {
        label.hidden = !visible
        axis.setv({visible, major_label_text_font_size: fontSize, major_label_text_color: color, major_tick_line_color: color}, SILENT)
        axis.formatter.setv({args: {unit}}, SILENT)
        axis.ticker.setv({desired_num_ticks: count}, SILENT)
      }
    })
    const layout = JSON.stringify([boxes, slots, axes, unit, fontSize, color])
    if (isRendered && layout !== laid) window.Bokeh.index.find_one(named(slots[0])).invalidate_layout()
    laid = layout
    size = [width, height]
    live.repaint()
    clearTimeout(resizing)
    resizing = setTimeout(tellPixels, RESIZE_MS)
  }

  // What is sent before the first picture may be lost.
  function tellPixels() {
    const pixels = size?.map((length) => Math.round(length * devicePixelRatio))
    if (!pixels || !messageOf(frame).number || told === String(pixels)) return
    told = String(pixels)
    send("screen", {width: pixels[0], height: pixels[1]})
  }

  function show() {
    const {titles, axes, slots, extra_slot, is_shared, colours} = model.arrangement
    stage.style.setProperty("--colours", colours.join())
    extra.hidden = slots.length > 0 && !slots.includes(extra_slot) && !is_shared
    extra.classList.toggle("diagram", is_shared)
    Object.assign(extra, is_shared ? DIAGRAM : {tabIndex: -1, role: null, ariaLabel: null})
    message.replaceChildren(...subscripted(model.arrangement.message || []))
    for (const cell of cells) {
      cell.box.hidden = !slots.includes(cell.slot) || cell.slot === extra_slot
      showCaptions(cell, titles[cell.slot], axes)
      showOwnBar(cell)
    }
    if (isRendered) requestAnimationFrame(lay)
  }

  let aged = null
  function markOld() {
    const {number, is_old: isOld} = messageOf(frame)
    const mark = (isMarked) => {
      stage.classList.toggle("old", isMarked)
      page.markOld?.(isMarked || live.isShown())
    }
    page.markOld?.(stage.classList.contains("old") || live.isShown())
    if (isOld && aged === number) return
    aged = isOld ? number : null
    clearTimeout(ageing)
    mark(false)
    if (isOld) ageing = setTimeout(() => mark(true), OLD_MS)
    readOut(pointer)
    tellPixels()
  }

  // Copies the lines and marks that an entry of the legend names into the sources that glow.
  page.light = (label) => {
    for (const [lit, names, columns] of LIT) {
      const chosen = (column) => names.flatMap((name) => {
        const {data} = named(name)
        return [...data[column]].filter((_, k) => data.label[k] === label)
      })
      named(lit).data = Object.fromEntries(columns.map((column) => [column, chosen(column)]))
    }
  }

  function passStatus() {
    const status = isLive() && !messageOf(frame).is_old ? LIVE_STATUS : messageOf(named("status"))
    if (status === page.status) return
    page.status = status
    page.showStatus?.()
  }

  named("status").properties.tags.change.connect(passStatus)
  passStatus()
  stage.append(...cells.map(({box}) => box), extra, message, element("p", {className: "badge"}, "This picture is old."), tip)
  page.hand = followHand({frame, receipt: named("receipt"), move: named("move")}, ranges, stage, live)
  model.on("remove", live.end)
  frame.properties.tags.change.connect(markOld)
  new ResizeObserver(lay).observe(stage)
  model.on("arrangement", show)
  show()
  markOld()
  // The plots are rendered after this, and then at the right size from the first.
  el.append(stage)
  lay()
  model.on("after_render", () => queueMicrotask(() => { isRendered = true }))
}
