import {channel, element, subscripted} from "ldcore/dom"

export function render({model}) {
  const plots = channel(model.channel)
  const [list, notes] = [element("ul", {ariaLabel: "Legend"}), element("p", {className: "notes"})]
  const [status, hint] = [element("span", {role: "status"}), element("span", {className: "hint"})]
  const progress = element("progress", {ariaLabel: "Progress"})
  const keys = element("div", {className: "keys", tabIndex: 0}, list, notes)
  const more = element("button", {className: "more", hidden: true})
  const details = element("div", {className: "details", hidden: true})
  const detailsButton = element("button", {className: "more", hidden: true}, "Details")
  const entriesOf = (wanted) => model.legend.filter(({shape}) => shape === wanted)

  // The status keeps to one line. What does not fit, and the notes on effort, are a click away.
  function offerDetails() {
    const isCut = Boolean(plots.status) && status.scrollWidth > status.clientWidth
    const texts = [...isCut ? [plots.status.text] : [], ...entriesOf("detail").map(({text}) => text)]
    details.replaceChildren(...texts.map((text) => element("p", {}, ...subscripted(text))))
    detailsButton.hidden = !texts.length
    details.hidden ||= !texts.length
    detailsButton.ariaExpanded = String(!details.hidden)
  }

  detailsButton.onclick = () => {
    details.hidden = !details.hidden
    offerDetails()
  }
  new ResizeObserver(() => requestAnimationFrame(offerDetails)).observe(status)

  // The footer keeps its height, so a longer legend opens upward, over the plots.
  function offerMore() {
    const isOpen = keys.classList.contains("open")
    more.textContent = isOpen ? "Less" : "Whole legend"
    more.ariaExpanded = String(isOpen)
    more.hidden = !isOpen && keys.scrollHeight <= keys.clientHeight + 2
  }

  more.onclick = () => {
    keys.classList.toggle("open")
    offerMore()
  }
  const sizes = new ResizeObserver(offerMore)
  for (const part of [keys, list, notes]) sizes.observe(part)

  function showLegend() {
    if (list.querySelector(":hover, :focus")) plots.light(null)
    notes.replaceChildren(...entriesOf("none").map(({text}) => element("span", {}, ...subscripted(text), " ")))
    offerDetails()
    const drawn = model.legend.filter(({shape}) => shape !== "none" && shape !== "detail")
    list.replaceChildren(...drawn.map(({label, text, colour, shape}) => {
      const swatch = element("i", {className: shape})
      const item = element("li", {tabIndex: 0}, swatch, element("span", {}, ...subscripted(text)))
      swatch.style.color = colour
      item.style.gridColumn = `span ${Math.min(4, Math.ceil((label.length + 6) / 19))}`
      item.onmouseenter = item.onfocus = () => plots.light(label)
      item.onmouseleave = item.onblur = () => plots.light(null)
      return item
    }))
  }

  function showTexts() {
    const {text = ["Starting…"], share} = plots.status ?? {}
    status.replaceChildren(...subscripted(text))
    hint.textContent = model.hint
    progress.hidden = share == null
    progress.value = share ?? 0
    requestAnimationFrame(offerDetails)
  }

  plots.markOld = (isOld) => keys.classList.toggle("old", isOld)
  plots.showStatus = showTexts
  model.on("legend", showLegend)
  model.on("hint", showTexts)
  showLegend()
  showTexts()
  return element("div", {className: "all"}, keys, details, element("div", {className: "line"}, more, status, progress, detailsButton, hint))
}
