// The player's pictures, on canvases that lie over Bokeh's plots until the server has caught up.
import {paintView} from "ldcore/canvas"
import {messageOf} from "ldcore/hand"
import {Player} from "ldcore/player"
import {nearestValue, viewsOf} from "ldcore/views"

// A device that needs longer for the smallest picture does better to ask the server.
const SLOWEST_MS = 400

// `page` has the `cells`, the visible `slots()`, the `palette()`, the frames' `size()`, and what to tell of changes.
export function liveViews({frame, plan: planBox}, page) {
  let player = null
  // The plan's key once the player has tried the present scene, or else null.
  let readyFor = null
  let rehearsed = null
  // The slots that are the player's, its newest scene, and its newest picture with the views of it.
  let covered = []
  let scene = null
  let picture = null
  let drawn = null

  const suits = () => Boolean(player) && player.plan.key === messageOf(frame).plan

  function setReady(key) {
    if (key === readyFor) return
    readyFor = key
    page.onReady(key)
    live.onChange()
  }

  function paint() {
    for (const {slot, canvas} of page.cells) {
      const view = covered.includes(slot) && drawn?.views[slot]
      canvas.hidden = !view
      if (view) paintView(canvas, page.size(), scene.window, view)
    }
    page.onPaint()
  }

  function colour() {
    const slots = page.slots().filter((slot) => covered.includes(slot))
    drawn = picture && viewsOf(picture, player.plan, {...messageOf(frame).look, palette: page.palette()}, slots)
    paint()
  }

  function onPicture(newest) {
    picture = newest
    colour()
  }

  function onDoubt() {
    live.keepOnly([])
    setReady(null)
  }

  async function start() {
    const plan = messageOf(planBox)
    live.keepOnly([])
    player?.end()
    player = rehearsed = null
    setReady(null)
    // Without SIMD, or under a policy that forbids it, the server draws.
    const started = plan.key ? await Player.start(plan, {onPicture, onDoubt, slowest: SLOWEST_MS}).catch(() => null) : null
    if (messageOf(planBox) !== plan) return started?.end()
    player = started
    live.onChange()
  }

  const live = {
    onChange() {},
    suits,
    isReady: () => suits() && readyFor === player.plan.key,
    isShown: () => covered.length > 0,
    hasRehearsed: () => rehearsed !== null,
    viewOf: (slot) => covered.includes(slot) ? drawn?.views[slot] : undefined,
    valueAt: (slot, place) => nearestValue(drawn.layers[slot], drawn, place),
    // The sliders' values in the picture that is coming, with a balanced τ_b.
    values: () => player?.wanted?.values ?? {},
    picture: () => picture,

    show(moved) {
      const {points, resolution} = messageOf(frame)
      const isElsewhere = scene && String(scene.window) !== String(moved.window)
      const isBeginning = !covered.length
      if (isBeginning || JSON.stringify(moved.values) !== JSON.stringify(scene.values) || isElsewhere) covered = page.cells.map(({slot}) => slot)
      scene = {...moved, points, resolution}
      player.show(scene)
      // The last picture goes along with the axes at once.
      if (isElsewhere || isBeginning) paint()
    },

    keepOnly(slots) {
      const kept = covered.filter((slot) => slots.includes(slot))
      if (kept.length === covered.length) return
      covered = kept
      if (!covered.length) {
        player.show(null)
        picture = drawn = null
      }
      paint()
    },

    // Tries a scene at rest, so that a drag from it can begin at once, or is left to the server.
    async rehearse(resting) {
      const [trying, key] = [player, JSON.stringify(resting)]
      if (!suits() || key === rehearsed) return
      rehearsed = key
      const canDraw = await trying.canDraw(resting)
      if (trying === player && key === rehearsed) setReady(canDraw ? player.plan.key : null)
    },

    // After a change of the colours or of the layout.
    repaint: () => picture && colour(),
    end: () => player?.end(),
  }
  planBox.properties.tags.change.connect(start)
  queueMicrotask(start)
  return live
}
