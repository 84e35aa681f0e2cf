import {channel, element, subscripted} from "ldcore/dom"
import {arranged, shared} from "ldcore/geometry"
import {followHand, messageOf, steer} from "ldcore/hand"
import {liveViews} from "ldcore/live"
import {coordinateText, nearestPoint, roughText, valueAt} from "ldcore/readout"

const SLOTS = ["forward", "backward", "total", "edges"]
const LIT = [["lit lines", ["curves", "lines"], ["xs", "ys"]], ["lit marks", ["points", "markers"], ["x", "y"]]]
const [NEAR_PIXELS, RESIZE_MS, BAR_CHARACTERS] = [8, 300, 7]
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
    const [title, across, up, bar, hair] = ["title", "across", "up", "bar", "hair"].map((className) => element("div", {className}))
    const canvas = element("canvas", {className: "own", hidden: true})
    const box = element("div", {className: "box", role: "img", tabIndex: 0}, plot, canvas, title, across, up, bar, hair)
    const cell = {slot: SLOTS[k], box, canvas, title, across, up, bar, hair}
    box.onpointermove = ({clientX, clientY, pointerType}) => readOut(pointerType === "touch" ? null : {cell, clientX, clientY})
    box.onpointerleave = () => readOut(null)
    box.onkeydown = (event) => {
      const [x, y] = ranges.map(({start, end}) => (start + end) / 2)
      if (event.key === "Enter") send("point", {x, y})
      else steer(event, ranges)
    }
    named(`${cell.slot} image`).properties.data.change.connect(() => {
      showBar(cell)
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
    for (const cell of cells) showBar(cell)
    for (const show of page.sliders) show()
    const {diagram_key: key, values} = messageOf(frame)
    const moved = Object.keys(live.values()).filter((name) => live.values()[name] !== values[name])
    if (moved.includes(key)) [...model.extra.references()].find(({name}) => name === "present value")?.setv({location: live.values()[key]}, {sync: false})
    // A diagram holds while its own parameter moves, and for any times.
    stage.classList.toggle("elsewhere", moved.some((name) => name !== key && !["tau_f", "tau_b", "p"].includes(name)))
    if (wasLive !== live.isShown()) {
      wasLive = live.isShown()
      stage.classList.toggle("live", wasLive)
      markOld()
    }
    passStatus()
    if (pointer) readOut(pointer)
  }

  function showBar({slot, bar}) {
    const labels = live.viewOf(slot)?.labels ?? named(`${slot} image`).data.labels[0]
    bar.hidden = !labels.length
    bar.replaceChildren(...labels.map((label) => element("span", {}, label)))
    // A label that is cut off would give another number.
    bar.style.fontSize = `${0.92 * Math.min(1, BAR_CHARACTERS / Math.max(1, ...labels.map(({length}) => length)))}em`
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
    stage.style.setProperty("--across", `${100 * (sx - bbox.left) / bbox.width}%`)
    stage.style.setProperty("--down", `${100 * (sy - bbox.top) / bbox.height}%`)
    const rows = axes.flatMap((name, k) => name[0] ? [[name, coordinateText(at["xy"[k]], ranges[k].end - ranges[k].start)]] : [])
    for (const {slot, name} of readout) rows.push([[name], isLive() ? roughText(live.valueAt(slot, [at.x, at.y])) : valueAt(named(`${slot} image`), at)])
    const layers = where.cell.slot === "edges" ? ["markers", "points"] : ["markers"]
    const marks = (live.viewOf(where.cell.slot) ? [] : layers).flatMap((name) => {
      const {x, y, about} = named(name).data
      return about.filter((_, k) => Math.hypot(x_scale.compute(x[k]) - sx, y_scale.compute(y[k]) - sy) < NEAR_PIXELS)
    })
    tip.replaceChildren(
      ...rows.flatMap(([name, value]) => [element("span", {}, ...subscripted(name)), element("b", {}, value)]),
      ...marks.slice(0, 1).map((about) => element("p", {}, about)),
    )
    const corner = stage.getBoundingClientRect()
    const [x, y] = [where.clientX - corner.left, where.clientY - corner.top]
    tip.style.left = `${x + 20 + tip.offsetWidth < corner.width ? x + 14 : x - 14 - tip.offsetWidth}px`
    tip.style.top = `${Math.min(y + 14, corner.height - tip.offsetHeight)}px`
  }

  function place(node, lengths) {
    for (const [name, length] of Object.entries(lengths)) node.style.setProperty(`--${name}`, `${length}px`)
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
      const sides = [[figure.below[0], across, hasXAxis, width / 5], [figure.left[0], up, hasYAxis && Boolean(axes[1][0]), height / 3]]
      for (const [axis, label, visible, length] of sides) {
        label.hidden = !visible
        axis.setv({visible, major_label_text_font_size: fontSize, major_label_text_color: color, major_tick_line_color: color}, SILENT)
        axis.formatter.setv({args: {unit}}, SILENT)
        axis.ticker.setv({desired_num_ticks: Math.max(2, Math.min(6, Math.round(length / em)))}, SILENT)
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
    message.replaceChildren(...subscripted(model.arrangement.message || []))
    for (const cell of cells) {
      cell.box.hidden = !slots.includes(cell.slot) || cell.slot === extra_slot
      const {name: title, caption} = titles[cell.slot]
      cell.title.replaceChildren(element("b", {}, title), ` ${caption}`)
      cell.box.ariaLabel = `${title}: ${caption}, over ${axes.map((name) => name.join("")).filter(Boolean).join(" and ")}`
      cell.across.replaceChildren(...subscripted(axes[0]))
      cell.up.replaceChildren(...subscripted(axes[1]))
      showBar(cell)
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
