// Turns the player's picture into the four views, as `canvas.js` paints them.
//
// A look is {scale, edges, thresholds, palette}. The other colours are in the plan.
import {pixelPalette} from "ldcore/canvas"
import {barLabels, colourRange, shadesOf} from "ldcore/colours"
import {edgeShades} from "ldcore/edges"

// A trajectory that goes round an angle is drawn for so many turns at most.
const MOST_TURNS = 40
// A picture of a drag takes its colours' range from so many points.
const QUICK_SAMPLES = 4000

// The copies of a line, by whole turns of its angles, that reach into the window.
function periodicCopies(points, window, periods) {
  const [across, up] = periods.map((period, axis) => {
    if (!period) return [0]
    const places = points.filter((_, k) => k % 2 === axis)
    const [least, most] = [Math.min, Math.max].map((extreme) => places.reduce((a, b) => extreme(a, b)))
    const [first, last] = [Math.ceil((window[axis][0] - most) / period), Math.floor((window[axis][1] - least) / period)]
    // Of too many, those nearest to the turn 0 are kept, in which the trajectory starts.
    const start = Math.max(first, Math.min(-MOST_TURNS / 2, last - MOST_TURNS + 1))
    return Array.from({length: Math.min(last - start + 1, MOST_TURNS)}, (_, k) => (start + k) * period)
  })
  return across.flatMap((dx) => up.map((dy) => points.map((place, k) => place + (k % 2 ? dy : dx))))
}

// The lines and the markers of the clicked points, but for the first `skipped`.
export function trackMarks({scene, tracks}, plan, skipped = 0) {
  const {track_colours: colours, track_shapes: shapes} = plan.style
  const styles = plan.kind === "map"
    ? {forward: {width: 3, dash: "points"}}
    : {backward: {width: 1, dash: "dotted"}, forward: {width: 2, dash: "solid"}}
  const numbers = [...scene.points.keys()].slice(skipped)
  const lines = numbers.flatMap((k) => Object.entries(styles).flatMap(([way, style]) => (
    periodicCopies(tracks[way][k], scene.window, plan.periods).map((points) => ({points, colour: colours[k], ...style}))
  )))
  const markers = numbers.map((k) => ({x: scene.points[k][0], y: scene.points[k][1], colour: colours[k], shape: shapes[k % shapes.length]}))
  return {lines, markers}
}

// Each of the `slots` gets {images, lines, markers, labels}. `layers` has the forward, backward and total values.
export function viewsOf(picture, plan, look, slots) {
  const {forward, backward, total, shape, window} = picture
  const layers = {forward, backward: plan.is_irreversible ? forward.map(() => NaN) : backward, total}
  const ranges = {}
  for (const name of new Set(slots.flatMap((slot) => slot === "edges" ? ["forward", "backward"] : [slot]))) {
    ranges[name] = colourRange(layers[name], shape[0], look.scale, picture.isFinest ? undefined : QUICK_SAMPLES)
  }
  const marks = trackMarks(picture, plan)
  const [palette, edgePalette] = [look.palette, plan.style.edge_colours].map((colours) => pixelPalette(colours, plan.style.mask))
  const view = (slot) => {
    const image = slot === "edges"
      ? {shades: edgeShades(picture, ranges, look), palette: edgePalette}
      : {shades: shadesOf(layers[slot], ranges[slot]), palette}
    return {images: [{...image, shape, window}], labels: barLabels(ranges[slot]), ...marks}
  }
  return {layers, shape, window, views: Object.fromEntries(slots.map((slot) => [slot, view(slot)]))}
}

// The value at the point of a grid that is nearest to a place, or NaN.
export function nearestValue(values, {shape, window}, place) {
  const [column, row] = place.map((at, axis) => Math.round((at - window[axis][0]) / (window[axis][1] - window[axis][0]) * (shape[axis] - 1)))
  const isInside = column >= 0 && column < shape[0] && row >= 0 && row < shape[1]
  return isInside ? values[row * shape[0] + column] : NaN
}
