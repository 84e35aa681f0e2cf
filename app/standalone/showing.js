// One slide as it is shown: its saved picture, or the player's once anything has moved.
import {outdatesDiagram, SLOTS} from "ldcore/cells"
import {playFilm} from "ldcore/film"
import {Player} from "ldcore/player"
import {roughText, shadeText} from "ldcore/readout"
import {savedViews} from "ldcore/unpack"
import {nearestValue, trackMarks, viewsOf} from "ldcore/views"

// With no server to ask, even a slow picture is better than none.
const SLOWEST_MS = 8000
// The points a side of the finest picture.
const [LEAST_FINEST, MOST_FINEST] = [200, 800]
const MOST_POINTS = 8
const PRESENT = {colour: "#2f66b3", width: 2.5, dash: "solid"}
const EXACT = "The exact picture, as it was saved."
const COMPUTED = "Computed on this device, so the curves are unnamed. Reset brings back the saved picture."
const STARTING = "Starting…"

const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other)

export class Showing {
  // `onChange` is called whenever there is something new to show. `pixels` gives a plot's size.
  static async open(slide, onChange, pixels) {
    return new Showing(slide, await savedViews(slide), onChange, pixels)
  }

  constructor(slide, saved, onChange, pixels) {
    Object.assign(this, {slide, saved, onChange, pixels, player: null, stopFilm: null, isClosed: false})
    // Why there are no sliders, if there are none.
    this.obstacle = slide.obstacle
    this.view = slide.view
    this.restore()
  }

  async start() {
    if (!this.slide.plan) return
    const onPicture = (picture) => this.take({picture, doubt: ""})
    const onDoubt = (doubt) => this.take({picture: null, doubt})
    try {
      this.player = await Player.start(this.slide.plan, {onPicture, onDoubt, slowest: SLOWEST_MS})
    } catch (error) {
      this.obstacle = error.name === "Doubt" ? error.message : "this browser, or the policy of this site, blocks its WebAssembly or its workers"
      this.restore()
    }
    if (this.isClosed) this.player?.end()
    else this.change({})
  }

  close() {
    this.isClosed = true
    this.stopFilm?.()
    this.player?.end()
  }

  take(fields) {
    Object.assign(this, fields)
    if (!this.isClosed) this.onChange()
  }

  restore() {
    const {values, window, points, is_balanced: isBalanced} = this.slide
    this.stopFilm?.()
    Object.assign(this, {values, window, points, isBalanced, picture: null, tracks: null, doubt: "", stopFilm: null})
  }

  get movedKeys() {
    return Object.keys(this.values).filter((key) => this.values[key] !== this.slide.values[key])
  }

  // A fixed picture is only magnified by a zoom.
  get isSaved() {
    return Boolean(this.obstacle) || (!this.movedKeys.length && isSame(this.window, this.slide.window))
  }

  get slots() {
    return SLOTS.includes(this.view) ? [this.view] : SLOTS
  }

  balancedValues(values) {
    return this.player?.balanced({values, balance: this.slide.balance}).values ?? values
  }

  // Takes any of `values`, `window`, `points`, `view` and `isBalanced`.
  change({values = {}, ...others}) {
    Object.assign(this, others)
    if ("tau_b" in values && !("isBalanced" in others)) this.isBalanced = false
    this.values = {...this.values, ...values}
    if (this.isBalanced && (this.movedKeys.length || others.isBalanced)) this.values = this.balancedValues(this.values)
    this.onChange()
    if (!this.player) return
    const resolution = this.pixels().map((count) => Math.min(Math.max(count, LEAST_FINEST), MOST_FINEST))
    const scene = {values: this.values, window: this.window, points: this.points, resolution, balance: null}
    this.player.show(this.isSaved ? null : scene)
    if (!this.isSaved) return
    this.picture = null
    this.doubt = ""
    // The saved picture has the trajectories of the saved points already.
    if (!isSame(this.points, this.slide.points)) this.player.tracks(scene).then((tracks) => this.take({tracks: {scene, tracks}}), () => {})
  }

  addPoint(point) {
    const kept = this.slide.points.length
    const own = [...this.points.slice(kept), point].slice(-Math.max(1, MOST_POINTS - kept))
    if (this.player) this.change({points: [...this.slide.points, ...own]})
  }

  play(isOn) {
    this.stopFilm?.()
    const end = () => this.take({stopFilm: null})
    if (isOn) this.stopFilm = playFilm(this.values.t0, this.slide.period, (t0) => this.change({values: {t0}}), end)
    else end()
  }

  // What the stage and the footer show.
  shown() {
    const {slide, picture} = this
    const [isSaved, hasDiagram] = [this.isSaved, this.view === "bifurcations"]
    const isDiagramOutdated = hasDiagram && outdatesDiagram(this.movedKeys, this.saved.diagram.rows.map(({key}) => key))
    const legend = [...(hasDiagram && !isDiagramOutdated ? slide.diagram_legend : []), ...(isSaved ? slide.legend : [])]
    const keys = legend.filter(({view}) => !view || this.slots.includes(view))
    let drawn = {views: {}, valueText: () => "no value", status: this.doubt ? "" : STARTING}
    if (picture && !isSaved) drawn = this.computed()
    // Until the first picture comes, the saved one stands in for a moment.
    else if (isSaved || (this.player && !this.doubt)) drawn = {...this.exact(), status: isSaved ? EXACT : COMPUTED}
    if (hasDiagram) drawn.views.diagram = this.diagram()
    const message = this.doubt && `This device cannot draw this, because ${this.doubt}. Move back, or press Reset.`
    const captions = isSaved ? slide.captions : slide.live_captions
    return {...drawn, slots: this.slots, window: this.window, captions, keys, message, hasDiagram, isDiagramOutdated}
  }

  exact() {
    const isOfThesePoints = this.tracks && isSame(this.tracks.scene.points, this.points)
    const own = isOfThesePoints ? trackMarks(this.tracks, this.slide.plan, this.slide.points.length) : {lines: [], markers: []}
    const withOwn = (view) => ({...view, lines: [...view.lines, ...own.lines], markers: [...view.markers, ...own.markers]})
    const valueText = (slot, place) => {
      const {images: [image], range} = this.saved[slot]
      return shadeText(nearestValue(image.shades, image, place), range)
    }
    return {views: Object.fromEntries(this.slots.map((slot) => [slot, withOwn(this.saved[slot])])), valueText}
  }

  // Colouring a picture takes a while, so it is done once.
  computed() {
    const {picture, slots, slide} = this
    if (this.coloured?.picture !== picture || !isSame(this.coloured.slots, slots)) {
      this.coloured = {picture, slots, ...viewsOf(picture, slide.plan, {...slide.look, palette: slide.captions.colours}, slots)}
    }
    const {views, layers} = this.coloured
    return {views: {...views}, valueText: (slot, place) => roughText(nearestValue(layers[slot], picture, place)), status: COMPUTED}
  }

  diagram() {
    const {rows, window: [[left, right], [bottom, top]], lines, markers} = this.saved.diagram
    const [x, y] = rows.map(({key, value}) => this.values[key] ?? value)
    if (y === undefined) return {...this.saved.diagram, lines: [...lines, {points: [x, bottom, x, top], ...PRESENT}]}
    const cross = [[x, bottom, x, top], [left, y, right, y]].map((points) => ({points, ...PRESENT, width: 0.7}))
    return {...this.saved.diagram, lines: [...lines, ...cross], markers: [...markers, {x, y, colour: PRESENT.colour, shape: "circle"}]}
  }
}
