export function render({model, el}) {
  const root = document.createElement("div")
  root.innerHTML = `
    <ul aria-label="Legend" tabindex="0"></ul>
    <div class="line"><div role="status"></div><progress aria-label="Progress"></progress></div>
    <div class="notice" role="alert"><span></span><button aria-label="Dismiss">✕</button></div>`
  const [legend, status, bar, notice] =
    ["ul", "[role=status]", "progress", ".notice"].map((selector) => root.querySelector(selector))
  notice.lastChild.onclick = () => model.send_msg("dismiss")

  function showLegend() {
    legend.replaceChildren(...model.legend.map(([label, colour, shape]) => {
      const item = document.createElement("li")
      const swatch = Object.assign(document.createElement("i"), {className: shape})
      swatch.style.color = colour
      item.append(swatch, label)
      return item
    }))
  }

  function showStatus() {
    status.textContent = status.title = model.status
    bar.hidden = model.progress == null
    bar.value = model.progress ?? 0
    notice.hidden = !model.notice
    notice.firstChild.textContent = model.notice
  }

  model.on("legend", showLegend)
  model.on(["status", "progress", "notice"], showStatus)
  showLegend()
  showStatus()
  el.append(root)
}
