import {channel, element, subscripted} from "ldcore/dom"

export function render({model}) {
  const plots = channel(model.channel)
  const [list, notes] = [element("ul", {ariaLabel: "Legend"}), element("p", {className: "notes"})]
  const [status, hint] = [element("span", {role: "status"}), element("span", {className: "hint"})]
  const progress = element("progress", {ariaLabel: "Progress"})
  const keys = element("div", {className: "keys", tabIndex: 0}, list, notes)
  const more = element("button", {className: "more", hidden: true})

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
    list.replaceChildren(...model.legend.map(({label, text, colour, shape}) => {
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
    notes.replaceChildren(...model.notes.map((note) => element("span", {}, ...subscripted(note), " ")))
    status.replaceChildren(...subscripted(text))
    hint.textContent = model.hint
    progress.hidden = share == null
    progress.value = share ?? 0
    keys.classList.toggle("behind", model.is_behind)
  }

  plots.markOld = (isOld) => keys.classList.toggle("old", isOld)
  plots.showStatus = showTexts
  model.on("legend", showLegend)
  model.on(["notes", "hint", "is_behind"], showTexts)
  showLegend()
  showTexts()
  return element("div", {className: "all"}, keys, element("div", {className: "line"}, more, status, progress, hint))
}
