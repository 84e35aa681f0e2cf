// The player: it keeps a picture following a scene that changes, on the visitor's own cores.
// It keeps the rate and varies the sharpness, and refines the picture while the scene is still.
//
// A scene is {values, window, points, resolution, balance}, with the sliders' values by their keys.
// `balance` is null, or has the `equilibria` among which to seek a saddle, and any `expansion` and `contraction` that were typed.
import {balancedTime, isForced, saddleNear} from "ldcore/balance"
import {Doubt, Fields, FINE, QUICK} from "ldcore/fields"
import {startWorkers} from "ldcore/workers"

// The time for computing and painting one picture of a drag.
const PICTURE_MS = 42
const [LEAST_SIDE, LARGEST_QUICK_SIDE] = [64, 256]
// Refining begins once the scene has been still for so long. Each time there are this many times as many points a side.
const [STILL_MS, REFINEMENT] = [150, 2.5]
// The steps of a drawn trajectory at least, and the points of a map's orbit.
const [SEGMENTS, ORBIT_POINTS] = [1000, 2000]

export class Player {
  // `onPicture` gets a field with its `scene`, its `tracks` and whether it `isFinest`. `onDoubt` gets the end of a sentence.
  // The player gives up where the smallest picture would take longer than `slowest` milliseconds.
  static async start(plan, options) {
    const player = new Player(plan, await startWorkers(plan), options)
    if (await player.fields.fitsProbe("forward") && await player.fields.fitsProbe("backward")) return player
    player.end()
    throw new Doubt("single precision does not give its values")
  }

  constructor(plan, workers, {onPicture, onDoubt, slowest}) {
    Object.assign(this, {plan, workers, onPicture, onDoubt, slowest})
    this.fields = new Fields(plan, workers, slowest * 1000 / LEAST_SIDE ** 2)
    this.wanted = null
    this.isRunning = false
    this.side = LEAST_SIDE
    this.paintingMs = 0
  }

  // Whether pictures of this scene would be right and quick. It also finds their steps, so that the first comes soon.
  async canDraw(scene) {
    try {
      await this.fields.field(scene, [LEAST_SIDE, LEAST_SIDE], QUICK)
    } catch {
      return false
    }
    return this.fields.millisecondsPerPoint(scene) * LEAST_SIDE ** 2 < this.slowest
  }

  // With null it stops.
  show(scene) {
    scene &&= this.balanced(scene)
    if (JSON.stringify(scene) === JSON.stringify(this.wanted)) return
    this.wanted = scene
    this.movedAt = performance.now()
    this.wake?.()
    if (!this.isRunning) this.follow()
  }

  end() {
    this.wanted = null
    this.workers.end()
  }

  // Without a saddle τ_b stays, as it does on the server.
  balanced(scene) {
    if (!scene.balance) return scene
    const {values, balance} = scene
    const linearised = (state, t0 = values.t0) => this.workers.here.linearised({...values, t0}, state)
    const saddle = balance.equilibria.reduce((found, state) => found ?? (isForced(state, linearised) ? null : saddleNear(state, linearised)), null)
    const [expansion, contraction] = [balance.expansion ?? saddle?.expansion, balance.contraction ?? saddle?.contraction]
    const tau_b = expansion && contraction ? balancedTime(expansion, contraction, values.tau_f, values.p) : values.tau_b
    return {...scene, balance: null, values: {...values, tau_b}}
  }

  async follow() {
    this.isRunning = true
    try {
      let coming = this.picture(this.wanted, this.quickSide(this.wanted), QUICK)
      while (coming) {
        const picture = await coming
        // The workers begin the next picture before this one is painted.
        coming = this.next(picture)
        if (picture && this.wanted) this.paint(picture)
      }
    } catch ({message}) {
      // A doubt about a scene that has been left says nothing about the present one.
      if (this.wanted === this.begun) {
        this.wanted = null
        this.onDoubt(message)
      }
    }
    this.isRunning = false
    // Painting the last picture may itself have changed the scene.
    if (this.wanted && this.wanted !== this.painted) this.follow()
  }

  next(last) {
    const scene = this.wanted
    if (!scene) return null
    if (last?.scene !== scene) return this.picture(scene, this.quickSide(scene), QUICK)
    if (last.isFinest) return null
    const [side, finest] = [Math.round(REFINEMENT * Math.max(...last.shape)), Math.max(...scene.resolution)]
    const refined = () => this.picture(scene, 1.3 * side > finest ? finest : side, FINE, () => this.wanted === scene)
    // Refining at once would keep the workers from the next move.
    const still = new Promise((resolve) => {
      this.wake = resolve
      setTimeout(resolve, this.movedAt + STILL_MS - performance.now())
    })
    return still.then(() => this.wanted === scene ? refined() : null)
  }

  // It changes only by a good deal at a time, so that the picture does not shimmer.
  quickSide(scene) {
    const fitting = Math.sqrt(PICTURE_MS / (this.fields.millisecondsPerPoint(scene) + this.paintingMs))
    if (fitting < 0.93 * this.side || fitting > 1.2 * this.side) this.side = 8 * Math.floor(fitting / 8)
    this.side = Math.max(LEAST_SIDE, Math.min(this.side, LARGEST_QUICK_SIDE))
    return this.side
  }

  async picture(scene, side, standard, isWanted) {
    this.begun = scene
    this.fields.checkLength(scene)
    const shape = scene.resolution.map((most) => Math.min(side, most))
    const [field, tracks] = await Promise.all([this.fields.field(scene, shape, standard, isWanted), this.tracks(scene)])
    const isFinest = standard === FINE && side >= Math.max(...scene.resolution)
    return field && {...field, scene, tracks, isFinest}
  }

  // The clicked points' trajectories in each direction. A map's orbit is drawn forward only.
  async tracks(scene) {
    if (!scene.points.length) return {forward: [], backward: []}
    const [xs, ys] = [0, 1].map((axis) => scene.points.map((point) => point[axis]))
    const along = (way, span) => this.workers.run("trajectories", {
      values: scene.values, span, steps: Math.max(SEGMENTS, 2 * this.fields.stepsOf(scene, way)), xs, ys,
    })
    const [ahead, behind] = this.plan.kind === "map" ? [Math.max(scene.values.tau_f, ORBIT_POINTS), 0] : ["forward", "backward"].map((way) => this.fields.spanOf(scene, way))
    const [forward, backward] = await Promise.all([along("forward", ahead), along("backward", behind)])
    return {forward, backward}
  }

  paint(picture) {
    const began = performance.now()
    this.painted = picture.scene
    this.onPicture(picture)
    const perPoint = (performance.now() - began) / (picture.shape[0] * picture.shape[1])
    this.paintingMs += 0.3 * (perPoint - this.paintingMs)
  }
}
