export function render({model, el}) {
  const button = Object.assign(document.createElement("button"), {textContent: model.label})
  const input = Object.assign(document.createElement("input"), {type: "file", hidden: true})
  button.onclick = () => input.click()
  input.onchange = async () => {
    const bytes = new Uint8Array(await input.files[0].slice(0, model.limit).arrayBuffer())
    model.send_msg(btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")))
    input.value = ""
  }
  model.on("msg:custom", ({name, content}) => {
    const text = atob(content)
    const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k))
    const href = URL.createObjectURL(new Blob([bytes]))
    Object.assign(document.createElement("a"), {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
  el.append(button, input)
}
