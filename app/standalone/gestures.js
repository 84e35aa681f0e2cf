// Pans, zooms and clicks on a plot, by a mouse, by fingers or by keys.
import {steered} from "ldcore/geometry"

// A press that moves less than this is a click.
const CLICK_PIXELS = 5
// The wheel doubles the window in so many pixels. A line of scrolling has so many.
const [WHEEL_PIXELS, LINE_PIXELS] = [500, 30]

// A pointer's place in a canvas, as shares from its top left.
export function sharesOf(canvas, {clientX, clientY}) {
  const {left, top, width, height} = canvas.getBoundingClientRect()
  return [(clientX - left) / width, (clientY - top) / height]
}

export const isInside = (shares) => shares.every((share) => share >= 0 && share <= 1)
export const placeAt = ([across, down], [[left, right], [bottom, top]]) => [left + across * (right - left), top - down * (top - bottom)]

// The window that is `factor` times as large, and has that place at those shares.
function around(window, place, [across, down], factor) {
  return window.map(([low, high], axis) => {
    const start = place[axis] - factor * (high - low) * (axis ? 1 - down : across)
    return [start, start + factor * (high - low)]
  })
}

export function listenToGestures({box, canvas}, {window: shown, onWindow, onClick}) {
  const pointers = new Map()
  let [pressed, grip] = [null, null]

  // The middle of the fingers, and how far they are apart.
  function hand() {
    const [one, other = one] = pointers.values()
    const middle = {clientX: (one.clientX + other.clientX) / 2, clientY: (one.clientY + other.clientY) / 2}
    return {shares: sharesOf(canvas, middle), spread: Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1}
  }

  function takeHold() {
    grip = pointers.size ? {...hand(), window: shown()} : null
  }

  box.addEventListener("pointerdown", (event) => {
    if (event.button || !isInside(sharesOf(canvas, event))) return
    box.setPointerCapture(event.pointerId)
    pressed = pointers.size ? null : event
    pointers.set(event.pointerId, event)
    takeHold()
  })
  box.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return
    pointers.set(event.pointerId, event)
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < CLICK_PIXELS) return
    pressed = null
    const {shares, spread} = hand()
    onWindow(around(grip.window, placeAt(grip.shares, grip.window), shares, grip.spread / spread))
  })
  for (const kind of ["pointerup", "pointercancel"]) {
    box.addEventListener(kind, (event) => {
      if (!pointers.delete(event.pointerId)) return
      if (pressed && kind === "pointerup") onClick(placeAt(sharesOf(canvas, pressed), shown()))
      pressed = null
      takeHold()
    })
  }
  box.addEventListener("wheel", (event) => {
    const shares = sharesOf(canvas, event)
    if (!isInside(shares)) return
    event.preventDefault()
    const pixels = event.deltaY * (event.deltaMode ? LINE_PIXELS : 1)
    onWindow(around(shown(), placeAt(shares, shown()), shares, 2 ** (pixels / WHEEL_PIXELS)))
  }, {passive: false})
  box.addEventListener("keydown", (event) => {
    const window = steered(event, shown())
    if (window) onWindow(window)
    if (event.key === "Enter") onClick(placeAt([0.5, 0.5], shown()))
  })
}
