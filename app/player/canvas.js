// Paints one view on a canvas. A view is {images, lines, markers, arrows}, in the slice's coordinates.
//
// An image is {shades, shape, window, palette}, with its rows from the bottom up and its outermost points on its window.
// A line is {points, colour, width, dash}, with its points as x, y, x, y, … and NaN for a gap.
import {MASKED} from "ldcore/colours"

const DASHES = {dashed: [6, 6], dotted: [2, 4], dashdot: [2, 4, 6, 4]}
const MARKER_RADIUS = 5
const ARROW = [[0, 0], [-10, 5], [-5.5, 0], [-10, -5]]
const CORNERS = {square: [[-1, -1], [1, -1], [1, 1], [-1, 1]], diamond: [[0, -1.2], [0.85, 0], [0, 1.2], [-0.85, 0]], triangle: [[0, -1.15], [1.1, 0.8], [-1.1, 0.8]]}

const palettes = new WeakMap()

// "#rrggbb" or "#rrggbbaa" as pixels. `mask`, the colour of points without a value, never changes.
export function pixelPalette(colours, mask) {
  if (palettes.has(colours)) return palettes.get(colours)
  const bytes = new Uint8Array(4 * (MASKED + 1))
  // A colour without an alpha is opaque.
  const put = (colour, place) => bytes.set(`${colour}ff`.slice(1, 9).match(/../g).map((pair) => parseInt(pair, 16)), 4 * place)
  colours.slice(0, MASKED).forEach(put)
  put(mask, MASKED)
  palettes.set(colours, new Uint32Array(bytes.buffer))
  return palettes.get(colours)
}

// One canvas serves all images in turn, since making one is slow.
let sheet = null
function sheetOf({shades, shape: [width, height], palette}) {
  sheet ??= document.createElement("canvas")
  if (sheet.width !== width || sheet.height !== height) Object.assign(sheet, {width, height})
  const data = new ImageData(width, height)
  const pixels = new Uint32Array(data.data.buffer)
  for (let k = 0; k < shades.length; k++) pixels[k] = palette[shades[k]]
  sheet.getContext("2d").putImageData(data, 0, 0)
  return sheet
}

function paintImage(context, image, toX, toY) {
  const [[left, right], [bottom, top]] = image.window
  const [cellX, cellY] = [(toX(right) - toX(left)) / (image.shape[0] - 1), (toY(top) - toY(bottom)) / (image.shape[1] - 1)]
  context.save()
  context.transform(cellX, 0, 0, cellY, toX(left) - cellX / 2, toY(bottom) - cellY / 2)
  context.drawImage(sheetOf(image), 0, 0)
  context.restore()
}

function paintLine(context, {points, colour, width, dash}, toX, toY) {
  context.beginPath()
  let isBroken = true
  for (let k = 0; k < points.length; k += 2) {
    const [x, y] = [toX(points[k]), toY(points[k + 1])]
    // A canvas drops a whole line if one point is absurdly far away.
    const isNear = Math.abs(x) + Math.abs(y) < 1e6
    if (isNear && dash === "points") context.rect(x - width / 2, y - width / 2, width, width)
    else if (isNear && isBroken) context.moveTo(x, y)
    else if (isNear) context.lineTo(x, y)
    isBroken = !isNear
  }
  Object.assign(context, {strokeStyle: colour, fillStyle: colour, lineWidth: width, lineJoin: "bevel"})
  context.setLineDash(DASHES[dash] ?? [])
  if (dash === "points") context.fill()
  else if (width) context.stroke()
}

function paintMarker(context, {x, y, colour, shape, radius = MARKER_RADIUS}, toX, toY) {
  const [across, down] = [toX(x), toY(y)]
  context.beginPath()
  if (shape in CORNERS) for (const [dx, dy] of CORNERS[shape]) context.lineTo(across + radius * dx, down + radius * dy)
  else context.arc(across, down, radius, 0, 2 * Math.PI)
  context.closePath()
  for (const slope of shape === "circle_x" ? [0.7, -0.7] : []) {
    context.moveTo(across - 0.7 * radius, down - slope * radius)
    context.lineTo(across + 0.7 * radius, down + slope * radius)
  }
  Object.assign(context, {fillStyle: colour, strokeStyle: "black", lineWidth: 1})
  context.setLineDash([])
  context.fill()
  context.stroke()
}

// The head of an arrow from (x0, y0) to (x1, y1).
function paintArrow(context, [x0, y0, x1, y1], toX, toY) {
  context.save()
  context.translate(toX(x1), toY(y1))
  context.rotate(Math.atan2(toY(y1) - toY(y0), toX(x1) - toX(x0)))
  context.beginPath()
  for (const [along, across] of ARROW) context.lineTo(along, across)
  context.fillStyle = "#888888"
  context.fill()
  context.restore()
}

// `size` is the canvas's own, in CSS pixels. `images` lie over each other.
export function paintView(canvas, [width, height], [[left, right], [bottom, top]], {images, lines, markers, arrows = []}) {
  // With nothing sharp on it, a coarse image is left for the browser to enlarge, which costs far less.
  const most = lines.length || markers.length || images.length !== 1 ? [Infinity, Infinity] : images[0].shape.map((count) => 2 * count)
  const pixels = [width, height].map((length, axis) => Math.max(1, Math.round(Math.min(length * devicePixelRatio, most[axis]))))
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels
  const context = canvas.getContext("2d")
  context.setTransform(pixels[0] / width, 0, 0, pixels[1] / height, 0, 0)
  context.clearRect(0, 0, width, height)
  const toX = (x) => width * (x - left) / (right - left)
  const toY = (y) => height * (top - y) / (top - bottom)
  for (const image of images) paintImage(context, image, toX, toY)
  for (const line of lines) paintLine(context, line, toX, toY)
  for (const arrow of arrows) paintArrow(context, arrow, toX, toY)
  for (const marker of markers) paintMarker(context, marker, toX, toY)
}
