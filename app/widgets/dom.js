export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}

const [PHONE_WIDTH, PHONE_HEIGHT] = [700, 480]
// In a narrower frame, sliders beside the plots would be too short to drag.
const SIDE_BY_SIDE = 560
export const shapeOf = (width, height) => ({is_phone: width <= PHONE_WIDTH || height <= PHONE_HEIGHT, is_low: height <= PHONE_HEIGHT && width >= SIDE_BY_SIDE})

// Every second part is a subscript.
export const subscripted = (parts) => parts.map((part, k) => k % 2 ? element("sub", {}, part) : part)

// What is kept in the browser. A frame may be denied the storage, and it may be full.
export function stored(key, value, storage = "sessionStorage") {
  try {
    if (value === undefined) return JSON.parse(window[storage].getItem(key))
    window[storage].setItem(key, JSON.stringify(value))
  } catch {}
  return null
}

// The label of the slider that had the focus when the slide changed, which rebuilds the sliders.
export const focusToRestore = {label: null}

// The components of one page tell each other things through the channel of that page's name.
const channels = new Map()
export function channel(name) {
  if (!channels.has(name)) channels.set(name, {sliders: new Set()})
  return channels.get(name)
}
