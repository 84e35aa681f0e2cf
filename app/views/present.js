// Lets a pointer or the arrow keys move the parameters that are a bifurcation diagram's axes.

// An arrow key moves by this share of a range, and with Shift by so many times that.
const [KEY_SHARE, WITH_SHIFT] = [0.01, 10]
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}

// The values at a place, by their sliders' keys. They are ten times as fine as the sliders' steps.
const valuesAt = (rows, place) => Object.fromEntries(rows.map(({key, low, high, step}, k) => {
  const stepped = Number((Math.round(10 * place[k] / step) * step / 10).toPrecision(12))
  return [key, Math.min(Math.max(stepped, low), high)]
}))

// `diagram` has `rows()`, which is empty if there is none, `values()`, `placeOf(event, isHeld)`, which
// is null off the plot unless the pointer is held, `move(values, gesture)` and `release()`.
export function followPointerAndKeys(box, diagram) {
  let gesture = null
  let isHeld = false

  function moveTo(event) {
    const place = diagram.rows().length > 0 && diagram.placeOf(event, isHeld)
    if (place) diagram.move(valuesAt(diagram.rows(), place), gesture)
    return Boolean(place)
  }

  box.addEventListener("pointerdown", (event) => {
    gesture = `diagram ${performance.now()}`
    isHeld = event.button === 0 && moveTo(event)
    if (isHeld) box.focus({preventScroll: true})
  }, true)
  addEventListener("pointermove", (event) => isHeld && moveTo(event), true)
  for (const kind of ["pointerup", "pointercancel"]) {
    addEventListener(kind, () => {
      if (isHeld) diagram.release()
      isHeld = false
    }, true)
  }
  box.addEventListener("keydown", (event) => {
    const [ways, rows] = [ARROWS[event.key], diagram.rows()]
    if (!ways || !rows.some((_, k) => ways[k])) return
    // The same keys turn a lesson's slides.
    event.preventDefault()
    event.stopPropagation()
    if (!event.repeat) gesture = `diagram ${performance.now()}`
    const share = KEY_SHARE * (event.shiftKey ? WITH_SHIFT : 1)
    const place = rows.map(({key, low, high}, k) => diagram.values()[key] + ways[k] * share * (high - low))
    diagram.move(valuesAt(rows.filter((_, k) => ways[k]), place.filter((_, k) => ways[k])), gesture)
  })
  box.addEventListener("keyup", ({key}) => key in ARROWS && diagram.release())
}
