// Any file of the server's that is cheap to ask for.
const PROBE = "static/extensions/panel/css/loading.css"

// The address holds the whole view, so a fresh page is the surest way back. It also outlasts an
// expired token and a restart, which Bokeh's own reconnecting does not.
async function reconnect(el) {
  el.append(Object.assign(document.createElement("p"), {
    role: "alert", textContent: "The connection was lost. Reconnecting…",
  }))
  do {
    await new Promise((go) => setTimeout(go, 500 + 1500 * Math.random()))
  } while (!await fetch(PROBE, {cache: "no-store"}).then(({ok}) => ok, () => false))
  location.reload()
}

export function render({model, el, view}) {
  let timer
  // Browsers refuse more than a few changes of the address in a second.
  model.on(["query", "dark"], () => {
    timer ??= setTimeout(() => {
      timer = null
      history.replaceState(null, "", `?${model.query}${model.dark ? "&theme=dark" : ""}`)
    }, 300)
  })
  // These are the keys that a presenter's remote sends.
  document.addEventListener("keydown", ({key}) => {
    if (key === "PageUp" || key === "PageDown") model.send_msg(key)
  })
  model.on("msg:custom", () => innerWidth < 700 && model.send_msg("narrow"))
  // Leaving the page closes the connection too.
  let leaving = false
  addEventListener("beforeunload", () => { leaving = true; setTimeout(() => { leaving = false }, 5000) })
  addEventListener("pageshow", ({persisted}) => persisted && location.reload())
  view.model.document.on_event("connection_lost", () => leaving || reconnect(el))
}
