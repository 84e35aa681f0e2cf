// Tells the server what the hand does to the sliders and to the window, and keeps both sides in step.
//
// While `live` can draw the scene, the server hears only that the hand moves, and then where it rests.
// Otherwise it hears each move. Only the browser sets the plots' ranges.

import {playFilm} from "ldcore/film"
import {steered} from "ldcore/geometry"

// The newest message that one of the page's mailboxes holds; see `plots.py`.
export const messageOf = ({tags}) => tags[0] ?? {}

// Moves of the window are gathered for so long. One drag, or one run of the wheel, is one step to undo.
const [GATHER_MS, GESTURE_MS] = [30, 700]
// A hand rests once it has been still for so long: on the wheel or a key, and while it holds on.
const [REST_MS, HELD_REST_MS] = [200, 600]

export function followHand({frame, receipt, move}, ranges, surface, live) {
  // The values of the sliders that the server has yet to hear of, and whether that goes for the window.
  let changes = {}
  let hasNewWindow = false
  let {moves_heard: sent, home} = messageOf(frame)
  let gesture = null
  let lastZoom = -Infinity
  let timer = null
  let isHeld = false
  let isSetting = false
  let isMoving = false
  let film = null

  const shownWindow = () => ranges.map(({start, end}) => [start, end])
  const isUnheard = () => timer !== null || messageOf(frame).moves_heard !== sent

  function post(fields) {
    sent += 1
    move.tags = [{number: sent, gesture, home, values: {}, window: null, is_moving: false, ends_film: false, ...fields}]
  }

  function rest(fields) {
    clearTimeout(timer)
    timer = null
    const isLive = live.isShown()
    isMoving = film !== null
    post({values: {...changes}, window: hasNewWindow ? shownWindow() : null, is_live: isLive, is_moving: isMoving, ...fields})
  }

  function draw() {
    const {values, balance} = messageOf(frame)
    const filmed = film ? {t0: film.t0} : {}
    live.show({values: {...values, ...changes, ...filmed}, window: shownWindow(), balance: "tau_b" in changes ? null : balance})
  }

  function begin() {
    if (!isMoving) post({is_live: true, is_moving: true})
    isMoving = true
    draw()
  }

  function moved(restMs) {
    if (live.isReady()) {
      begin()
      clearTimeout(timer)
      timer = setTimeout(rest, restMs)
    } else {
      live.keepOnly([])
      timer ??= setTimeout(rest, GATHER_MS)
    }
  }

  function windowMoved() {
    if (isSetting) return
    const now = performance.now()
    if (!isHeld && now - lastZoom > GESTURE_MS) gesture = `zoom ${now}`
    lastZoom = now
    // A pan sets the four ends one by one.
    if (!hasNewWindow || timer === null || live.isReady()) queueMicrotask(() => moved(isHeld ? HELD_REST_MS : REST_MS))
    hasNewWindow = true
  }

  function showFilmed(t0) {
    film.t0 = t0
    draw()
  }

  function endFilm(keepsTime = !messageOf(frame).is_film_abandoned) {
    film.stop()
    if (keepsTime) changes.t0 = film.t0
    film = null
    rest({ends_film: true})
  }

  function followFilm() {
    const {film_period: period, values} = messageOf(frame)
    if (film && !period) endFilm()
    if (film || !period || isUnheard()) return
    gesture = `film ${performance.now()}`
    film = {t0: values.t0, stop: playFilm(values.t0, period, showFilmed, () => film && endFilm())}
    if (live.isReady()) begin()
    else endFilm()
  }

  function showWindow(window) {
    if (isHeld) return
    isSetting = true
    ranges.forEach((range, k) => { range.setv({start: window[k][0], end: window[k][1]}) })
    isSetting = false
  }

  // What the hand was doing to the last scene must not be done to the next.
  function dropMoves() {
    changes = {}
    hasNewWindow = false
    live.keepOnly([])
    if (film) endFilm(false)
    else if (isMoving || timer !== null) rest()
    home = messageOf(frame).home
  }

  // An answer to an earlier move must neither replace a newer picture nor pull the window back.
  function settle() {
    const {window, wanted_window: wantedWindow, is_old: isOld, is_final: isFinal, awaited} = messageOf(frame)
    if (isUnheard()) return
    changes = {}
    hasNewWindow = false
    if (film) return showWindow(wantedWindow)
    live.keepOnly(awaited)
    if (!isOld) showWindow(window)
    if (live.isShown()) {
      // A window that the server has rounded would have the player cover all the views again.
      draw()
      live.keepOnly(awaited)
    } else if (!isOld && (isFinal || !live.hasRehearsed())) live.rehearse({values: messageOf(frame).values, window: shownWindow()})
  }

  function heard() {
    const {number} = messageOf(frame)
    if (home !== messageOf(frame).home) dropMoves()
    if (!live.suits()) {
      // The server has gone on to another system or view.
      if (film) endFilm()
      live.keepOnly([])
    }
    settle()
    followFilm()
    requestAnimationFrame(() => setTimeout(() => { receipt.tags = [{number}] }))
  }

  for (const {properties: {start, end}} of ranges) {
    for (const {change} of [start, end]) change.connect(windowMoved)
  }
  surface.addEventListener("pointerdown", () => {
    gesture = `pan ${performance.now()}`
    isHeld = true
  }, true)
  for (const kind of ["pointerup", "pointercancel"]) {
    addEventListener(kind, () => {
      if (isHeld && timer !== null) rest()
      isHeld = false
      settle()
    }, true)
  }
  frame.properties.tags.change.connect(heard)
  live.onChange = () => {
    // The player has started, or has come to doubt its pictures.
    if (film && !live.isReady()) endFilm()
    if (isMoving && !live.isReady()) rest()
    settle()
  }
  heard()

  return {
    // It is false if the slider must tell the server itself.
    slide(key, value, drag, isHolding) {
      if (!live.isReady() || !(key in messageOf(frame).values)) return false
      this.move({[key]: value}, drag)
      if (!isHolding) rest()
      return true
    },
    // Whether or not the browser can draw.
    move(values, drag) {
      Object.assign(changes, values)
      gesture = drag
      moved(HELD_REST_MS)
    },
    values: () => ({...messageOf(frame).values, ...changes}),
    release() {
      if (timer !== null) rest()
    },
  }
}

// The arrow keys pan, and + and - zoom.
export function steer(event, ranges) {
  const window = steered(event, ranges.map(({start, end}) => [start, end]))
  for (const [k, [start, end]] of (window ?? []).entries()) ranges[k].setv({start, end})
}
