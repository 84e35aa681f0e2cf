import {channel, element, focusToRestore, subscripted} from "ldcore/dom"

// After the hand has moved a slider, answers about its earlier positions are still on their way.
const SETTLING_MS = 600
const CUT_SHORT = "The search for bifurcations stopped early, so marks may be missing. The Bifurcations view searches to the end."

export function render({model}) {
  const [name, slider, box] = [element("span"), element("input", {type: "range"}), element("input", {type: "text"})]
  const marks = element("div", {className: "marks"})
  const page = channel(model.channel)
  let moved = -Infinity
  let [drag, timer, shown, drawn] = [null, null, null, undefined]
  let [isHolding, isTyping, isRefused] = [false, false, false]

  function show() {
    const {label, start: min, end: max, step} = model
    const value = drawn ?? model.value
    name.replaceChildren(...subscripted(label.length <= 12 ? label.split(/_(\w+)/) : [label]))
    name.title = slider.ariaLabel = label
    box.ariaLabel = `${label}, exact value`
    const isSettling = performance.now() - moved < SETTLING_MS
    if (!isSettling) Object.assign(slider, {min, max, step, value})
    if (isSettling && !model.text) return
    const text = model.text || String(String(value).length <= 9 ? value : Number(value.toPrecision(6)))
    box.style.width = model.text || text.length > 9 ? `${Math.max(text.length, 11) + 0.5}ch` : ""
    // Text that was refused stays until its setting changes.
    if (text !== shown) isRefused = false
    if (!isRefused && !isTyping) box.value = text
    box.ariaInvalid = isRefused
    shown = text
  }

  function showMarks() {
    const {start, end} = model
    marks.replaceChildren(...model.marks.map(({value, label}) => {
      const mark = element("button", {ariaLabel: label}, element("i", {}, label))
      const share = (value - start) / (end - start)
      mark.style.setProperty("--share", share)
      mark.onclick = () => {
        [moved, isRefused] = [-Infinity, false]
        model.send_msg({value: Number(value.toPrecision(8)), drag: `mark ${performance.now()}`})
      }
      return mark
    }))
    if (model.lacks_marks) marks.append(element("button", {className: "short", ariaLabel: CUT_SHORT}, element("i", {}, CUT_SHORT)))
  }

  // While the browser draws, its value is newer than the server's: Play moves t₀, and a balance τ_b.
  function showDrawn() {
    const newest = page.live.values()[model.key]
    if (newest === drawn) return
    drawn = newest
    show()
  }

  slider.onpointerdown = () => {
    drag = `${model.label} ${performance.now()}`
    isHolding = true
  }
  slider.onkeydown = ({repeat}) => { if (!repeat) slider.onpointerdown() }
  slider.onpointerup = slider.ontouchend = slider.ontouchcancel = slider.onkeyup = slider.onblur = () => {
    isHolding = false
    page.hand?.release()
  }
  slider.oninput = () => {
    if (!model.text) box.value = slider.value
    moved = performance.now()
    isRefused = false
    const value = Number(slider.value)
    if (!page.hand?.slide(model.key, value, drag, isHolding)) model.send_msg({value, drag})
    clearTimeout(timer)
    timer = setTimeout(show, SETTLING_MS + 10)
  }
  box.oninput = () => { isTyping = true }
  box.onblur = () => { isTyping = false }
  box.onchange = () => {
    [isTyping, moved] = [false, -Infinity]
    model.send_msg({text: box.value})
  }
  model.on("msg:custom", ({refused}) => {
    isRefused = refused
    show()
  })
  model.on(["label", "start", "end", "step", "value", "text"], show)
  model.on(["start", "end", "marks", "lacks_marks"], showMarks)
  // The first slider takes a lost focus, and gives way to the namesake of the one that had it.
  model.on("after_layout", () => {
    const {label} = focusToRestore
    if (label && (label === model.label || document.activeElement === document.body)) slider.focus({preventScroll: true})
  })
  page.sliders.add(showDrawn)
  model.on("remove", () => page.sliders.delete(showDrawn))
  show()
  showMarks()
  return element("div", {className: "row"}, name, slider, box, marks)
}
