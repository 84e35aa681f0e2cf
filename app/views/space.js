import {element} from "ldcore/dom"

// In fewer pixels, the margin and the colour bar could leave the axes a negative width.
const LEAST_WIDTH = 200
let loading

function loadPlotly(src) {
  loading ??= window.Plotly ?? new Promise((onload, onerror) => {
    document.head.append(element("script", {src, onload, onerror}))
  })
  return loading
}

// The coordinates `parts`, which are in a plane's own order, as x, y and z.
const placed = (axes, parts) => Object.fromEntries(axes.map((axis, k) => ["xyz"[axis], parts[k]]))

function surface({name, axes, x, y, level, values, ends}, colorscale, opacity) {
  const grid = (at) => values.map((row, j) => row.map((value, i) => at(i, j, value)))
  const parts = [grid((i) => x[i]), grid((_, j) => y[j]), grid(() => level)]
  const trace = placed(axes, parts)
  trace.z = grid((i, j, value) => value === null ? null : trace.z[j][i])
  return {
    type: "surface", name, ...trace, surfacecolor: grid((_i, _j, value) => value ?? ends[0]), colorscale,
    cmin: ends[0], cmax: ends[1], opacity, showscale: false, hoverinfo: "skip", lighting: {ambient: 1, diffuse: 0, specular: 0},
  }
}

function shell(values, ranges) {
  const trace = {x: [], y: [], z: [], value: []}
  const at = (axis, k) => ranges[axis][0] + (ranges[axis][1] - ranges[axis][0]) * k / (values.length - 1)
  const side = values.length
  values.flat(2).forEach((value, place) => {
    trace.x.push(at(0, Math.floor(place / side ** 2)))
    trace.y.push(at(1, Math.floor(place / side) % side))
    trace.z.push(at(2, place % side))
    trace.value.push(value ?? 1)
  })
  const hidden = {show: false}
  return {
    type: "isosurface", name: "Energy shell", ...trace, isomin: 0, isomax: 0, opacity: 0.12,
    surface: {count: 1}, caps: {x: hidden, y: hidden, z: hidden}, showscale: false, hoverinfo: "skip",
    colorscale: [[0, "#2ca02c"], [1, "#2ca02c"]],
  }
}

// Rows of points as one list for each coordinate.
const columns = (rows, count) => Array.from({length: count}, (_, k) => rows.map((row) => row[k]))

function mesh({vertices, triangles, colour}) {
  const [i, j, k] = columns(triangles, 3)
  const lighting = {ambient: 0.8, diffuse: 0.45, specular: 0.1}
  return {type: "mesh3d", ...placed([0, 1, 2], columns(vertices, 3)), i, j, k, color: colour, flatshading: true, lighting, hoverinfo: "skip"}
}

function figure({labels, ranges, planes, meshes, tracks, colours, shell: energy}, ink, narrow) {
  const colorscale = colours.map((colour, k) => [k / (colours.length - 1), colour])
  const floor = planes.find(({axes}) => axes[2] === 2) ?? planes[0]
  const [u, v] = floor.axes
  const potential = columns(floor.potential, 2)
  // Anchored to the container's edge, since Plotly's default position can cut off the labels.
  const colorbar = {xref: "container", x: 1, xanchor: "right", thickness: 10, len: narrow ? 0.3 : 0.44, y: narrow ? 0.17 : 0.5}
  const data = [
    // The manifolds must show through the planes that cut them.
    ...planes.map((plane) => surface(plane, colorscale, meshes.length ? 0.5 : 1)),
    ...meshes.map(mesh),
    ...energy ? [shell(energy, ranges)] : [],
    {
      type: "heatmap", x: floor.x, y: floor.y, z: floor.values, colorscale, hoverongaps: false, name: "forward",
      zmin: floor.ends[0], zmax: floor.ends[1], colorbar,
    },
    {x: potential[0], y: potential[1], mode: "lines", line: {color: "#444", width: 0.7}, hoverinfo: "skip"},
  ]
  for (const {colour: color, path: points, has_start} of tracks) {
    const path = columns(points, 3)
    const start = path.map((part) => part.slice(0, has_start ? 1 : 0))
    const marker = {color, size: 5, line: {color: "black", width: 1}}
    data.push(
      {type: "scatter3d", mode: "lines", ...placed([0, 1, 2], path), line: {color, width: 6}, name: ""},
      {type: "scatter3d", mode: "markers", ...placed([0, 1, 2], start), marker, name: "start"},
      {mode: "lines", x: path[u], y: path[v], line: {color, width: 2}, name: ""},
      {mode: "markers", x: start[u], y: start[v], marker: {...marker, size: 9}, name: "start"},
    )
  }
  const title = (k) => ({text: labels[k].replace(/_(.*)/, "<sub>$1</sub>")})
  const axis = (k) => ({title: title(k), range: ranges[k], gridcolor: "#888", nticks: 5})
  const flat = {showgrid: false, zeroline: false}
  const caption = (text, x, y) => ({text, x, y, xref: "paper", yref: "paper", xanchor: "center", yanchor: "bottom", showarrow: false})
  const widths = ranges.map(([low, high]) => high - low)
  // In unlike units, true proportions would leave a sliver.
  const sizes = widths.map((width) => Math.max(width, Math.max(...widths) / 3))
  const layout = {
    uirevision: String(labels), showlegend: false, margin: {l: 45, r: 0, t: 28, b: 40}, font: {color: ink, size: 13},
    paper_bgcolor: "#0000", plot_bgcolor: "#b4b4b4",
    scene: {
      domain: narrow ? {y: [0.42, 1]} : {x: [0, 0.68]}, xaxis: axis(0), yaxis: axis(1), zaxis: axis(2),
      aspectratio: placed([0, 1, 2], sizes.map((size) => 2.1 * size / Math.hypot(...sizes))),
      camera: {eye: narrow ? {x: -1.2, y: -2.2, z: 1.1} : {x: -0.95, y: -1.9, z: 0.85}, center: {x: -0.12, y: 0, z: -0.15}},
    },
    xaxis: {...flat, title: title(u), range: [floor.x[0], floor.x.at(-1)], domain: narrow ? [0, 1] : [0.75, 1]},
    yaxis: {...flat, title: title(v), range: [floor.y[0], floor.y.at(-1)], domain: narrow ? [0, 0.33] : [0.3, 0.7]},
    annotations: [
      caption(`Forward descriptor on ${planes.map(({name}) => name).join(" and ")}${energy ? ", in the energy shell" : ""}`, narrow ? 0.5 : 0.34, 1),
      caption(`Projection on ${floor.name}`, narrow ? 0.5 : 0.875, narrow ? 0.34 : 0.71),
    ],
  }
  return {data, layout, config: {displayModeBar: false}}
}

export function render({model}) {
  const plot = element("div", {role: "img", ariaLabel: "3D view"})
  const waiting = element("p", {}, "Drawing…")
  let drawing = Promise.resolve()
  // An empty figure says that the last one is old. A new one shows once it has been drawn.
  function showPlot(isShown) {
    plot.style.visibility = isShown ? "" : "hidden"
    waiting.hidden = isShown
  }
  async function draw() {
    await loadPlotly(model.library)
    // The view may have been left meanwhile.
    const drawn = model.figure
    if (!plot.clientWidth || !drawn.planes) return
    const {data, layout, config} = figure(drawn, getComputedStyle(plot).color, plot.clientWidth < 600)
    const width = Math.max(plot.clientWidth, LEAST_WIDTH)
    await window.Plotly.react(plot, data, {...layout, width, height: plot.clientHeight}, config)
    if (drawn === model.figure) showPlot(true)
  }
  const update = () => { drawing = drawing.then(draw).catch((error) => plot.isConnected && console.error(error)) }
  model.on("figure", () => model.figure.planes ? update() : showPlot(false))
  new ResizeObserver(update).observe(plot)
  showPlot(false)
  return element("div", {}, waiting, plot)
}
