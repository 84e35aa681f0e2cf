export function render({model, el}) {
  const bar = Object.assign(document.createElement("div"), {className: "bar"})

  function button([label, pressed, hint]) {
    const node = Object.assign(document.createElement("button"), {textContent: label, title: hint})
    if (pressed != null) node.ariaPressed = pressed
    node.onclick = () => model.send_msg(label)
    return node
  }

  function update() {
    const focused = bar.querySelector(":focus")
    const place = [...bar.querySelectorAll("button")].indexOf(focused)
    bar.replaceChildren(...model.groups.map(([name, buttons]) => {
      const group = Object.assign(document.createElement("div"), {role: "group", ariaLabel: name})
      group.append(...buttons.map(button))
      return group
    }))
    // The keyboard must not lose its place.
    const all = [...bar.querySelectorAll("button")]
    const same = all.find((node) => node.textContent === focused?.textContent) ?? all[place]
    same?.focus()
  }

  model.on("groups", update)
  update()
  el.append(bar)
}
