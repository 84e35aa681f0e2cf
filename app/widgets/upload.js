import {element} from "ldcore/dom"

// Well under the limit on a websocket's message.
const PIECE_BYTES = 300_000

const encoded = (blob) => new Promise((done) => {
  const reader = Object.assign(new FileReader(), {onload: () => done(reader.result.split("base64,")[1] ?? "")})
  reader.readAsDataURL(blob)
})

export function render({model}) {
  const input = element("input", {type: "file", multiple: true, hidden: true})
  const button = element("button", {onclick: () => input.click()}, model.label)
  let hear = () => {}
  model.on("msg:custom", (answer) => hear(answer))
  input.onchange = async () => {
    const files = [...input.files]
    input.value = ""
    const total = files.reduce((sum, {size}) => sum + size, 0)
    const pieces = files.flatMap((file) => Array.from(
      {length: Math.max(1, Math.ceil(file.size / PIECE_BYTES))},
      (_, k) => [file.name, file.slice(k * PIECE_BYTES, (k + 1) * PIECE_BYTES)],
    ))
    // The server answers each piece, and may refuse the rest.
    for (const [k, [name, blob]] of pieces.entries()) {
      button.textContent = `Sending… ${Math.round(100 * k / pieces.length)}%`
      const answer = new Promise((heard) => { hear = heard })
      model.send_msg({name, total, content: await encoded(blob), is_first: k === 0, is_last: k === pieces.length - 1})
      if (!(await answer).goes_on) break
    }
    button.textContent = model.label
  }
  return element("span", {}, button, input)
}
