import {element, stored} from "ldcore/dom"

export function render({model}) {
  const box = element("textarea", {ariaLabel: "Equations", rows: 8, spellcheck: false, autocapitalize: "off"})
  const problem = element("p", {role: "alert", className: "problem"})
  const apply = element("button", {className: "main", title: "Ctrl+Enter"}, "Apply equations")
  const swap = element("button")
  let inUse = model.value
  let [typedOver, typed] = stored("equations") ?? []
  const isUntouched = () => box.value.trimEnd() === inUse

  function show(text) {
    if (text !== box.value) box.value = text
    swap.textContent = isUntouched() ? "Bring back my text" : "Revert"
    swap.hidden = isUntouched() && (typed ?? inUse).trimEnd() === inUse
  }

  function keep() {
    typed = box.value
    stored("equations", [inUse, typed])
  }

  // One character past the limit is enough for the server to say so.
  apply.onclick = () => model.send_msg(box.value.slice(0, model.limit + 1))
  swap.onclick = () => {
    problem.textContent = ""
    show(isUntouched() ? typed : inUse)
  }
  box.onkeydown = ({key, ctrlKey, metaKey}) => { if (key === "Enter" && (ctrlKey || metaKey)) apply.click() }
  box.oninput = () => {
    keep()
    show(typed)
  }
  model.on("problem", () => { problem.textContent = model.problem })
  model.on("value", () => {
    const follows = isUntouched()
    inUse = model.value
    if (follows) problem.textContent = ""
    else keep()
    show(follows ? inUse : box.value)
  })
  show(typedOver === inUse ? typed : inUse)
  return element("div", {}, box, problem, apply, " ", swap)
}
