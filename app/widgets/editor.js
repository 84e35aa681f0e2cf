// What was last typed outlasts a reload and a change of preset. A frame may be denied the storage.
function stored(action, ...entry) {
  try { return sessionStorage[action]("equations", ...entry) } catch { return null }
}

export function render({model, el}) {
  const root = document.createElement("div")
  root.innerHTML = `
    <textarea aria-label="Equations" rows="8" wrap="off" spellcheck="false" autocapitalize="off"></textarea>
    <p role="alert"></p><button title="Ctrl+Enter">Apply equations</button> <button></button>`
  const [box, problem, apply, swap] = root.children
  let shown = model.text
  let [typedOver, typed] = JSON.parse(stored("getItem")) ?? []
  const untouched = () => box.value.trimEnd() === shown
  function show(text) {
    if (text !== box.value) box.value = text
    swap.textContent = untouched() ? "Bring back my text" : "Revert"
    swap.hidden = untouched() && (typed ?? shown).trimEnd() === shown
  }
  // One character past the limit is enough for the server to say so.
  apply.onclick = () => model.send_msg(box.value.slice(0, model.limit + 1))
  swap.onclick = () => {
    problem.textContent = ""
    show(untouched() ? typed : shown)
  }
  box.onkeydown = ({key, ctrlKey, metaKey}) => { if (key === "Enter" && (ctrlKey || metaKey)) apply.click() }
  box.oninput = () => {
    show(typed = box.value)
    stored("setItem", JSON.stringify([shown, typed]))
  }
  model.on("text", () => {
    const follows = untouched()
    shown = model.text
    if (!follows) stored("setItem", JSON.stringify([shown, typed = box.value]))
    if (follows) problem.textContent = ""
    show(follows ? shown : box.value)
  })
  model.on("msg:custom", (message) => { problem.textContent = message.problem })
  show(typedOver === shown ? typed : shown)
  el.append(root)
}
