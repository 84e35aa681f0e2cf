// After the hand has moved a slider, answers about its earlier positions are still on their way.
const SETTLING_MS = 600

export function render({model, el}) {
  const list = document.createElement("div")
  const rows = new Map()
  let shape

  function addRow(key, label) {
    const row = Object.assign(document.createElement("div"), {className: "row"})
    row.innerHTML = `<span></span><input type="range"><input type="text" inputmode="text">`
    const [name, slider, box] = row.children
    const [stem, subscript] = label.length <= 12 ? label.split(/_(.*)/) : [label]
    name.append(stem, Object.assign(document.createElement("sub"), {textContent: subscript ?? ""}))
    name.title = slider.ariaLabel = label
    box.ariaLabel = `${label}, exact value`
    const entry = {slider, box, moved: 0}
    slider.oninput = () => {
      box.value = slider.value
      entry.moved = performance.now()
      entry.typed = false
      model.send_msg([key, slider.value])
      clearTimeout(entry.timer)
      entry.timer = setTimeout(update, SETTLING_MS + 10)
    }
    box.oninput = () => { entry.typed = true }
    box.onchange = () => {
      model.send_msg([key, box.value])
      setTimeout(() => {
        box.ariaInvalid = entry.typed && Number(box.value) !== Number(entry.text)
      }, 2 * SETTLING_MS)
    }
    rows.set(key, entry)
    list.append(row)
  }

  function update() {
    list.className = model.large ? "large" : ""
    const wanted = JSON.stringify(model.rows.map((row) => row.slice(0, 2)))
    if (wanted !== shape) {
      shape = wanted
      list.replaceChildren()
      rows.clear()
      model.rows.forEach(([key, label]) => addRow(key, label))
    }
    for (const [key, , min, max, step, text] of model.rows) {
      const entry = rows.get(key)
      if (performance.now() - entry.moved < SETTLING_MS && entry.moved) continue
      Object.assign(entry.slider, {min, max, step, value: text})
      // Text that was refused stays until the value changes some other way.
      if (!entry.typed || text !== entry.text) {
        entry.box.value = text.length > 9 ? Number(Number(text).toPrecision(6)) : text
        entry.box.ariaInvalid = entry.typed = false
      }
      entry.text = text
    }
  }

  model.on(["rows", "large"], update)
  update()
  el.append(list)
}
