// The address holds the view, and the browser's storage holds what is too long for it.
import {element, stored} from "ldcore/dom"

// Any file of the server's that is cheap to ask for.
const PROBE = "static/extensions/panel/css/loading.css"

// A fresh page is the surest way back. It also outlasts an expired token and a restart, which
// Bokeh's own reconnecting does not.
export function reconnectWhenLost(bokehDocument, holder, model) {
  let isLeaving = false
  // Leaving the page closes the connection too.
  function leave() {
    isLeaving = true
    setTimeout(() => { isLeaving = false }, 5000)
    // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store is too late for a reload.
    document.cookie = `ldcore_seat=${model.ticket}; max-age=30; samesite=lax`
  }
  // iOS has no `beforeunload`.
  for (const kind of ["beforeunload", "pagehide"]) addEventListener(kind, leave)
  addEventListener("pageshow", ({persisted}) => persisted && location.reload())
  bokehDocument.on_event("connection_lost", async () => {
    if (isLeaving) return
    holder.append(element("p", {role: "alert", className: "lost"}, "The connection was lost. Reconnecting…"))
    do {
      await new Promise((go) => setTimeout(go, 500 + 1500 * Math.random()))
    } while (!await fetch(PROBE, {cache: "no-store"}).then(({ok}) => ok, () => false))
    location.reload()
  })
}

// Another preset or system gets its own entry in the browser's history.
export function keepAddress(model, send) {
  let {query, place} = model.address
  let timer = null
  let wentBack = false
  function write() {
    clearTimeout(timer)
    timer = null
    history.replaceState(null, "", `?${query}`)
    stored("address", location.search)
  }
  model.on("address", () => {
    // In a frame, Back belongs to the page around it.
    const moves = model.address.place !== place && place && !wentBack && window === top
    if (moves) write()
    query = model.address.query
    place = model.address.place
    wentBack = false
    if (moves) history.pushState(null, "", `?${query}`)
    // Browsers refuse more than a few changes of the address in a second.
    timer ??= setTimeout(write, 300)
  })
  addEventListener("popstate", () => {
    clearTimeout(timer)
    timer = null
    wentBack = true
    send("link", {query: location.search.slice(1)})
  })
}

const isReload = stored("address") === location.search

// Gives the server what was kept, and from then on keeps what it gives. Lessons outlast the tab.
export function keepLessons(model, send) {
  const shared = () => stored("lessons", undefined, "localStorage") ?? []
  const {lessons: ofThisTab = [], slide, own} = stored("kept") ?? {}
  const lessons = [...shared().filter((one) => !ofThisTab.includes(one)), ...ofThisTab]
  lessons.forEach((lesson, k) => {
    const wasOpen = isReload && k === lessons.length - 1
    send("lesson", {lesson, slide: wasOpen ? slide ?? null : null})
  })
  send("restored", {own: own ?? null})
  let known = lessons
  model.on("kept", () => {
    stored("kept", model.kept)
    // Those that another tab has added stay.
    const others = shared().filter((one) => !known.includes(one))
    known = model.kept.lessons
    stored("lessons", [...new Set([...others, ...known])], "localStorage")
  })
}
