// Where the plots lie. The borders are fixed and wide enough for any label, so a picture never shifts.

// In ems. Only the outer plots have axes; `gap` leaves room for the end of a tick's label.
const ROOMY = {axis: 4.3, bar: 4.3, title: 1.55, below: 2.7, gap: 0.7}
const TIGHT = {axis: 2.8, bar: 0.6, title: 1.55, below: 1.5, gap: 0.6}
const TIGHT_PIXELS = 200
const SHARE = 0.46

function grid(columns, rows, [width, height], ratio, em, borders) {
  const {axis, bar, title, below, gap} = Object.fromEntries(Object.entries(borders).map(([name, ems]) => [name, Math.round(ems * em)]))
  const around = [axis + (columns - 1) * gap + columns * bar, rows * title + (rows - 1) * gap + below]
  let [w, h] = [(width - around[0]) / columns, (height - around[1]) / rows]
  if (ratio) [w, h] = [Math.min(w, h * ratio), Math.min(h, w / ratio)];
  [w, h] = [w, h].map((length) => Math.max(1, Math.floor(length)))
  const corner = [(width - around[0] - columns * w) / 2, (height - around[1] - rows * h) / 2].map(Math.floor)
  const boxes = Array.from({length: columns * rows}, (_, k) => {
    const [column, row] = [k % columns, Math.floor(k / columns)]
    const [left, bottom] = [column ? gap : axis, row === rows - 1 ? below : gap]
    return {
      x: corner[0] + axis + column * (w + bar + gap) - left, y: corner[1] + row * (title + h + gap),
      width: left + w + bar, height: title + h + bottom, left, right: bar, top: title, bottom,
      hasYAxis: column === 0, hasXAxis: row === rows - 1,
    }
  })
  return {boxes, frame: [w, h], isTight: borders === TIGHT}
}

// Four plots stand two by two, unless a row or a column makes them clearly larger.
export function arranged(count, size, ratio, em) {
  const ofFour = ratio ? [[2, 2], [4, 1], [1, 4]] : [[2, 2]]
  const shapes = count === 1 ? [[1, 1]] : ofFour
  const best = (borders) => shapes.map(([columns, rows]) => grid(columns, rows, size, ratio, em, borders))
    .reduce((one, other) => other.frame[0] > 1.05 * one.frame[0] ? other : one)
  const roomy = best(ROOMY)
  return roomy.frame[0] < TIGHT_PIXELS && size[0] < 3.5 * TIGHT_PIXELS ? best(TIGHT) : roomy
}

// A diagram that shares the stage takes a part of its longer side. The plots get `size`, from `corner` on.
export function shared([width, height], isShared) {
  if (!isShared) return {own: [width, height], corner: [0, 0], size: [width, height]}
  const [across, down] = width > height ? [Math.round(SHARE * width), 0] : [0, Math.round(SHARE * height)]
  return {own: [across || width, down || height], corner: [across, down], size: [width - across, height - down]}
}

// The window after a key: the arrows pan, and + and - zoom. It is null for any other key.
export function steered(event, window) {
  const [dx, dy, factor] = {
    ArrowLeft: [-0.1, 0, 1], ArrowRight: [0.1, 0, 1], ArrowUp: [0, 0.1, 1], ArrowDown: [0, -0.1, 1], "+": [0, 0, 0.8], "-": [0, 0, 1.25],
  }[event.key] ?? []
  if (!factor || event.ctrlKey || event.altKey) return null
  event.preventDefault()
  return window.map(([start, end], k) => {
    const [width, middle, shift] = [end - start, (start + end) / 2, k ? dy : dx]
    return [middle + width * (shift - factor / 2), middle + width * (shift + factor / 2)]
  })
}
