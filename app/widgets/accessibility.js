// Bokeh's widgets show their state by CSS classes alone, and are built again when they change.
// This tells screen readers that state, and gives the keyboard back its place.

const CONTROLS = "button, input, select, textarea"

function describe(shadow) {
  const {host} = shadow
  const has = (name) => host.classList.contains(name)
  for (const button of shadow.querySelectorAll(".bk-btn")) {
    const isActive = button.classList.contains("bk-active")
    if (has("expands")) button.ariaExpanded = isActive
    else if (has("bk-Toggle") || has("choices")) button.ariaPressed = isActive
    // Only now, because asking for a style has the browser work out all of them.
    button.onmouseenter = () => { button.title = getComputedStyle(host).getPropertyValue("--hint").trim().slice(1, -1) }
  }
  for (const box of shadow.querySelectorAll("input.bk-input")) box.ariaInvalid = has("refused")
  if (has("drawer")) shadow.querySelector("button")?.setAttribute("aria-expanded", has("open"))
}

function focused() {
  let node = document.activeElement
  while (node?.shadowRoot?.activeElement) node = node.shadowRoot.activeElement
  return node
}

export function describeWidgets(root) {
  let place = null
  const known = new WeakSet()
  const observer = new MutationObserver((changes) => {
    for (const {target, addedNodes} of changes) {
      const shadow = target.shadowRoot ?? target.getRootNode()
      if (shadow.host) describe(shadow)
      for (const node of addedNodes) visit(node)
    }
    if (place && !place.node.isConnected && focused() === document.body) {
      const controls = [...place.shadow.querySelectorAll(CONTROLS)]
      const twin = controls.find(({textContent}) => textContent === place.node.textContent) ?? controls[0]
      twin?.focus()
      note()
    }
  })

  function visit(node) {
    const shadow = node.shadowRoot
    // The plots have no widgets, and change many times a second.
    if (!shadow || known.has(shadow) || node.classList.contains("views")) return
    known.add(shadow)
    observer.observe(shadow, {childList: true, subtree: true, attributeFilter: ["class"]})
    describe(shadow)
    for (const child of shadow.children) visit(child)
  }

  function note() {
    const node = focused()
    place = node?.matches(CONTROLS) ? {node, shadow: node.getRootNode()} : null
  }

  for (const kind of ["focusin", "keydown", "click"]) root.addEventListener(kind, note, true)
  visit(root)
}
