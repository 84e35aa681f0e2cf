import {describeWidgets} from "ldcore/accessibility"
import {keepAddress, keepLessons, reconnectWhenLost} from "ldcore/address"
import {copyDialog, saveFile} from "ldcore/dialog"
import {shapeOf} from "ldcore/dom"
import {keepKeysFromJupyter, listenToKeys} from "ldcore/keys"

const RETRY_MS = 100

export function render({model, el, view}) {
  const root = view.parent.el
  const send = (kind, fields = {}) => model.send_msg({kind, ...fields})
  const ending = new AbortController()

  const shape = () => model.owns_page ? shapeOf(innerWidth, innerHeight) : shapeOf(root.clientWidth || Infinity, Infinity)

  // What is sent before the page has loaded is lost, so this is said until it is answered.
  // It waits for the widgets, since one that changes before it is on the screen throws an error.
  const has = (part, selector) => root.shadowRoot.querySelector(part)?.shadowRoot.querySelector(selector)
  const greet = () => has(".footer", "ul") && send("hello", {...shape(), shows_sidebar: Boolean(has(".sidebar", "div")), page: location.origin + location.pathname})
  const greeting = setInterval(greet, RETRY_MS)
  let [isWelcome, told] = [false, JSON.stringify(shape())]
  function welcome() {
    clearInterval(greeting)
    if (!isWelcome && model.owns_page) keepLessons(model, send)
    isWelcome = true
  }
  const handlers = {welcome, save: saveFile, copy: (text) => copyDialog(el, text)}
  model.on("msg:custom", (message) => handlers[message.kind](message))
  new ResizeObserver(() => {
    const now = JSON.stringify(shape())
    if (now !== told) send("shape", shape())
    told = now
  }).observe(root)

  const font = new FontFace("ldcoreMath", `url(data:font/woff2;base64,${model.esm_constants.font})`)
  document.fonts.add(font)
  describeWidgets(root)
  listenToKeys(model.owns_page ? window : root, root, send, ending.signal)
  if (model.owns_page) {
    keepAddress(model, send)
    reconnectWhenLost(view.model.document, el, model)
  } else {
    keepKeysFromJupyter(root)
  }
  model.on("remove", () => {
    clearInterval(greeting)
    ending.abort()
  })
  greet()
}
