export function render({model}) {
  let timer
  // Browsers refuse more than a few changes of the address in a second.
  model.on("query", () => {
    timer ??= setTimeout(() => {
      timer = null
      const theme = new URLSearchParams(location.search).get("theme") === "dark" ? "&theme=dark" : ""
      history.replaceState(null, "", `?${model.query}${theme}`)
    }, 300)
  })
  // These are the keys that a presenter's remote sends.
  document.addEventListener("keydown", ({key}) => {
    if (key === "PageUp" || key === "PageDown") model.send_msg(key)
  })
  model.on("msg:custom", () => innerWidth < 700 && model.send_msg("narrow"))
}
