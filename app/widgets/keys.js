import {focusToRestore} from "ldcore/dom"

// The keys that work anywhere on the page. `root` has the classes that say how it is shown.
export function listenToKeys(scope, root, send, signal) {
  const typedIn = new WeakSet()
  const listen = (kind, action) => scope.addEventListener(kind, (event) => action(event, event.composedPath()[0]), {capture: true, signal})

  listen("keydown", (event, target) => {
    const key = event.key?.toLowerCase()
    // Text that is being typed has an undo and pages of its own.
    const isTyping = target.localName === "textarea" || typedIn.has(target)
    const has = (name) => root.classList.contains(name)
    let kind
    if (has("steps") && !isTyping && (key === "pageup" || key === "pagedown")) kind = key === "pageup" ? "previous" : "next"
    else if (has("present") && key === "escape" && !target.closest?.("dialog")) kind = "exit"
    else if ((event.ctrlKey || event.metaKey) && !isTyping && (key === "z" || key === "y")) kind = event.shiftKey || key === "y" ? "redo" : "undo"
    if (!kind || target.type === "range") focusToRestore.label = kind ? target.ariaLabel : null
    if (!kind) return
    event.preventDefault()
    event.stopPropagation()
    send(kind)
  })
  listen("pointerdown", () => { focusToRestore.label = null })
  listen("input", (_, target) => target.type === "text" && typedIn.add(target))
  listen("keyup", ({key}, target) => key === "Enter" && typedIn.delete(target))
  listen("focusout", (_, target) => typedIn.delete(target))
}

// JupyterLab cannot see a text box inside a shadow root, and would take its keys as commands.
export function keepKeysFromJupyter(root) {
  root.addEventListener("keydown", (event) => event.stopPropagation())
}
