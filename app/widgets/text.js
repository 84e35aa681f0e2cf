export function render({model, el}) {
  const paragraph = document.createElement("div")
  paragraph.style.cssText = "white-space: pre-line; overflow-wrap: anywhere"
  const update = () => paragraph.replaceChildren(...model.text.split(/(?<=[τγ])_([a-z])/).map(
    (part, k) => k % 2 ? Object.assign(document.createElement("sub"), {textContent: part}) : part
  ))
  model.on("text", update)
  update()
  el.append(paragraph)
}
