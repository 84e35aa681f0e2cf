// Puts the dashboard's own components into a page that has no Panel.
import {element} from "ldcore/dom"

const sheets = new Map()

// Sheets that a script makes are allowed by any content policy that allows the script.
export function sheetOf(text) {
  if (!sheets.has(text)) {
    sheets.set(text, new CSSStyleSheet())
    sheets.get(text).replaceSync(text)
  }
  return sheets.get(text)
}

export function hosted(className, styles, ...children) {
  const host = element("div", {className})
  host.attachShadow({mode: "open"}).append(...children)
  host.shadowRoot.adoptedStyleSheets = styles.map(sheetOf)
  return host
}

// As much of Panel's model as those components use. `update` sets its fields, and `tell` answers a message.
export function modelOf(fields, onMessage) {
  const listeners = []
  const fire = (names, value) => {
    for (const {heard, action} of listeners) if (names.some((name) => heard.includes(name))) action(value)
  }
  const model = {
    ...fields,
    on: (names, action) => listeners.push({heard: [names].flat(), action}),
    send_msg: onMessage,
    update(changes) {
      const changed = Object.keys(changes).filter((name) => JSON.stringify(changes[name]) !== JSON.stringify(model[name]))
      Object.assign(model, changes)
      fire(changed)
    },
    tell: (message) => fire(["msg:custom"], message),
  }
  return model
}

export function button(label, onclick, {icon, ...properties} = {}) {
  const named = icon ? {ariaLabel: label, title: label, className: "icon"} : {}
  return element("button", {onclick, ...named, ...properties}, icon ?? label)
}
