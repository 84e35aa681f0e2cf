// Text that has not been applied yet outlasts a reload. A frame may be denied the storage.
function draft(action, ...entry) {
  try { return sessionStorage[action](...entry) } catch { return null }
}

export function render({model, el}) {
  const root = document.createElement("div")
  root.innerHTML = `
    <textarea aria-label="Equations" rows="8" wrap="off" spellcheck="false" autocapitalize="off"></textarea>
    <p role="alert"></p><button title="Ctrl+Enter">Apply equations</button>`
  const [box, problem, apply] = root.children
  // One character past the limit is enough for the server to say so.
  apply.onclick = () => model.send_msg(box.value.slice(0, model.limit + 1))
  box.onkeydown = ({key, ctrlKey, metaKey}) => { if (key === "Enter" && (ctrlKey || metaKey)) apply.click() }
  box.oninput = () => draft("setItem", model.text, box.value)
  let shown = model.text
  box.value = draft("getItem", shown) ?? shown
  model.on("text", () => {
    draft("removeItem", shown)
    box.value = shown = model.text
  })
  model.on("problem", () => { problem.textContent = model.problem })
  el.append(root)
}
