export function render({model, el}) {
  const paragraph = document.createElement("div")
  paragraph.style.cssText = "white-space: pre-line; overflow-wrap: anywhere"
  const update = () => { paragraph.textContent = model.text }
  model.on("text", update)
  update()
  el.append(paragraph)
}
