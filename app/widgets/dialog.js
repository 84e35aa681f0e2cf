// What a visitor takes away: a file, or a text to copy.
import {element} from "ldcore/dom"

export function saveFile({name, content}) {
  const text = atob(content)
  const href = URL.createObjectURL(new Blob([new Uint8Array(text.length).map((_, k) => text.charCodeAt(k))]))
  element("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

export function copyDialog(holder, {title, text, qr, frame, remark = ""}) {
  const note = element("p", {role: "status"})
  function copyable(ariaLabel, value, name) {
    const box = element("textarea", {readOnly: true, ariaLabel, value, rows: Math.min(20, Math.max(3, value.split("\n").length))})
    async function onclick() {
      box.select()
      // A classroom server on plain HTTP has no clipboard API.
      const copied = await navigator.clipboard?.writeText(value).then(() => true, () => false) || document.execCommand("copy")
      note.textContent = `${copied ? "Copied." : "Press Copy."} ${remark}`
    }
    return [box, element("button", {type: "button", onclick}, name)]
  }
  const [box, copy] = copyable("Text to copy", text, "Copy")
  const buttons = element("form", {method: "dialog"}, copy, " ", element("button", {autofocus: true}, "Close"))
  const dialog = element("dialog", {ariaLabel: title}, box, note, buttons)
  if (qr) dialog.prepend(element("img", {src: qr, alt: "QR code of the link"}))
  if (frame) {
    const summary = element("summary", {}, "Put it in a course page")
    box.after(element("details", {}, summary, ...copyable("HTML for a course page", frame, "Copy the HTML")))
  }
  dialog.onclose = () => dialog.remove()
  holder.append(dialog)
  dialog.showModal()
  copy.click()
}
