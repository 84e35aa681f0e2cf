// The numbers under the pointer. A source holds palette indices, and true values once they are known.
import {MASKED, valueAtShare} from "ldcore/colours"

const rounded = (number, digits) => Number(number.toPrecision(digits)).toString().replace("e+", "e")

// To a ten-thousandth of the window's width.
export function coordinateText(number, width) {
  const decimals = 4 - Math.floor(Math.log10(width))
  if (decimals >= -2 && decimals <= 10) return number.toFixed(Math.max(0, decimals))
  const digits = decimals + Math.floor(Math.log10(Math.abs(number))) + 1
  return digits > 0 ? Number(number.toPrecision(Math.min(17, digits))).toExponential().replace("e+", "e") : "0"
}

// A value that the player has computed.
export const roughText = (value) => Number.isFinite(value) ? `≈ ${rounded(value, 3)}` : "no value"

export function valueAt(source, at) {
  const {image: [image], x: [x], y: [y], dw: [dw], dh: [dh], values: [values], ends: [[low, high, isLog]]} = source.data
  // Both grids have their outermost points on the window's ends.
  const place = (k, share, {shape}) => Math.round((share * image.shape[k] - 0.5) / (image.shape[k] - 1) * (shape[k] - 1))
  function entry(grid) {
    const [row, column] = [place(0, (at.y - y) / dh, grid), place(1, (at.x - x) / dw, grid)]
    return column >= 0 && column < grid.shape[1] ? grid[row * grid.shape[1] + column] : NaN
  }
  if (values.length) return Number.isFinite(entry(values)) ? rounded(entry(values), 6) : "no value"
  return shadeText(entry(image), low === undefined ? null : {low, high, isLog})
}

// The value that a pixel's colour stands for.
export function shadeText(shade, range) {
  if (!(shade < MASKED) || !range) return "no value"
  return `${{0: "≲", [MASKED - 1]: "≳"}[shade] ?? "≈"} ${rounded(valueAtShare((shade + 0.5) / MASKED, range), 3)}`
}

// The point whose true value `valueAt` gives, so that the coordinates shown belong to that value.
export function nearestPoint(source, at) {
  const {image: [image], x: [x], y: [y], dw: [dw], dh: [dh], values: [values]} = source.data
  function nearest(k, coordinate, start, size) {
    const [pixel, cells] = [size / image.shape[k], values.shape[k] - 1]
    const [first, step] = [start + pixel / 2, (size - pixel) / cells]
    return step ? first + step * Math.round((coordinate - first) / step) : coordinate
  }
  return values.length ? {x: nearest(1, at.x, x, dw), y: nearest(0, at.y, y, dh)} : at
}
