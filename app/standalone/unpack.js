// Reads the arrays that `app/jobs/saved_views.py` packs.
import {pixelPalette} from "ldcore/canvas"

const GAP = 65535

export const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))

// Each number was stored as its difference from the one `stride` before it.
async function unpacked(text, Kind, stride) {
  const stream = new Blob([bytesOf(text)]).stream().pipeThrough(new DecompressionStream("deflate"))
  const numbers = new Kind(await new Response(stream).arrayBuffer())
  for (let k = stride; k < numbers.length; k++) numbers[k] += numbers[k - stride]
  return numbers
}

// An image without a palette has the colour map's.
export async function imageOf({shades, palette, ...rest}, colours, mask) {
  return {...rest, shades: await unpacked(shades, Uint8Array, 1), palette: pixelPalette(palette ?? colours, mask)}
}

export async function lineOf({points, box, ...style}) {
  const steps = await unpacked(points, Uint16Array, 2)
  const place = (step, k) => step === GAP ? NaN : box[k % 2][0] + (box[k % 2][1] - box[k % 2][0]) * step / (GAP - 1)
  return {...style, points: Float64Array.from(steps, place)}
}

// The saved views, as `canvas.js` paints them. They name their lines by number, since most lie over several views.
export async function savedViews({views, lines, captions, mask}) {
  const whole = await Promise.all(lines.map(lineOf))
  const entries = Object.entries(views).map(async ([slot, view]) => {
    const images = await Promise.all(view.images.map((image) => imageOf(image, captions.colours, mask)))
    return [slot, {...view, images, lines: view.lines.map((number) => whole[number])}]
  })
  return Object.fromEntries(await Promise.all(entries))
}
