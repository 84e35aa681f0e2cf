// The value under the pointer. `format` names a coordinate, or the image to look it up in.
const source = {forward, backward, total}[format]
const shown = (number) => Number(number.toPrecision(6)).toString().replace("e+", "e")
if (source == null) {
  const [size] = total.data[format === "x" ? "dw" : "dh"]
  return value.toFixed(Math.min(20, Math.max(0, 4 - Math.floor(Math.log10(size)))))
}
const {image: [image], x: [x], y: [y], dw: [dw], dh: [dh], values: [values]} = source.data
const [rows, columns] = image.shape
const row = Math.floor((special_vars.y - y) / dh * rows)
const column = Math.floor((special_vars.x - x) / dw * columns)
const found = column >= 0 && column < columns ? values[row * columns + column] : NaN
return Number.isFinite(found) ? shown(found) : "no value"
