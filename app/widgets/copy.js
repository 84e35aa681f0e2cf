export function render({model, el}) {
  const root = document.createElement("div")
  root.innerHTML = `
    <button></button>
    <dialog>
      <img alt="QR code of the link"><textarea readonly></textarea><p role="status"></p>
      <form method="dialog"><button type="button">Copy</button> <button autofocus>Close</button></form>
    </dialog>`
  const [button, dialog, code, box, note, again] =
    ["button", "dialog", "img", "textarea", "p", "form button"].map((s) => root.querySelector(s))
  button.textContent = dialog.ariaLabel = model.label
  box.ariaLabel = "Text to copy"
  button.onclick = () => model.send_msg(location.origin + location.pathname)

  async function copy(remark = "") {
    box.select()
    // A classroom server on plain HTTP has no clipboard API.
    const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false)
      || document.execCommand("copy")
    note.textContent = `${copied ? "Copied." : "Press Copy."} ${remark}`
  }

  again.onclick = () => copy()
  model.on("msg:custom", ({text, qr, remark}) => {
    box.value = text
    box.rows = Math.min(20, Math.max(3, text.split("\n").length))
    code.hidden = !qr
    if (qr) code.src = qr
    dialog.showModal()
    copy(remark)
  })
  el.append(root)
}
