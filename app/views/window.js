// Keeps the plots' window and the server's in step. Only the browser sets the ranges.

// The newest message that one of the page's mailboxes holds; see `plots.py`.
export const messageOf = ({tags}) => tags[0] ?? {}

// One drag, or one run of the wheel, is one step to undo.
const [PAUSE_MS, GATHER_MS] = [700, 30]

export function followWindow({frame, receipt, zoom}, ranges, surface) {
  let sent = messageOf(frame).zooms_heard
  let gesture = null
  let last = -Infinity
  let timer = null
  let isHeld = false
  let isSetting = false

  // A picture that a pan has already left behind must not pull the window back.
  function settle() {
    const {window, is_old: isOld, zooms_heard: heard} = messageOf(frame)
    if (isOld || isHeld || timer || heard !== sent) return
    isSetting = true
    ranges.forEach((range, k) => { range.setv({start: window[k][0], end: window[k][1]}) })
    isSetting = false
  }

  function report() {
    timer = null
    const now = performance.now()
    if (!isHeld && now - last > PAUSE_MS) gesture = now
    last = now
    sent += 1
    zoom.tags = [{window: ranges.map(({start, end}) => [start, end]), gesture, number: sent}]
  }

  for (const {properties: {start, end}} of ranges) {
    for (const {change} of [start, end]) change.connect(() => { if (!isSetting) timer ??= setTimeout(report, GATHER_MS) })
  }
  surface.addEventListener("pointerdown", () => { [gesture, isHeld] = [performance.now(), true] }, true)
  for (const kind of ["pointerup", "pointercancel"]) {
    addEventListener(kind, () => {
      isHeld = false
      settle()
    }, true)
  }

  function acknowledge() {
    const {number} = messageOf(frame)
    settle()
    requestAnimationFrame(() => setTimeout(() => { receipt.tags = [{number}] }))
  }
  frame.properties.tags.change.connect(acknowledge)
  acknowledge()
}

// The arrow keys pan, and + and - zoom.
export function steer(event, ranges) {
  const [dx, dy, factor] = {
    ArrowLeft: [-0.1, 0, 1], ArrowRight: [0.1, 0, 1], ArrowUp: [0, 0.1, 1], ArrowDown: [0, -0.1, 1], "+": [0, 0, 0.8], "-": [0, 0, 1.25],
  }[event.key] ?? []
  if (!factor || event.ctrlKey || event.altKey) return
  event.preventDefault()
  ranges.forEach((range, k) => {
    const [width, middle, shift] = [range.end - range.start, (range.start + range.end) / 2, k ? dy : dx]
    range.setv({start: middle + width * (shift - factor / 2), end: middle + width * (shift + factor / 2)})
  })
}
