// The page of a saved view or lesson. `app/jobs/standalone.py` joins it and all that it imports into one script.
import {slidersOf, toolsOf, words} from "ldcore/controls"
import {channel, element, shapeOf} from "ldcore/dom"
import {render as renderFooter} from "ldcore/footer"
import {changesIn, readHash, writeHash} from "ldcore/hash"
import {listenToKeys} from "ldcore/keys"
import {button, hosted, modelOf, sheetOf} from "ldcore/parts"
import {Showing} from "ldcore/showing"
import {makeStage} from "ldcore/stage"
import {bytesOf} from "ldcore/unpack"

const {title, slides, styles, font, primer} = JSON.parse(document.getElementById("saved").textContent)
const page = channel("saved")
const isLesson = slides.length > 1
const layout = {dark: matchMedia("(prefers-color-scheme: dark)").matches, present: false, open: null}
let [showing, number, controls, ignored] = [null, 0, [], []]

const stage = makeStage({
  onWindow: (window) => showing.change({window}),
  onClick: (point) => showing.addPoint(point),
  diagram: {
    rows: () => showing.saved.diagram.rows,
    values: () => showing.values,
    move(values) {
      // A slider that the file leaves out stays where it is.
      const isOffered = ([key]) => showing.slide.rows.some((row) => row.key === key)
      showing.change({values: Object.fromEntries(Object.entries(values).filter(isOffered))})
    },
  },
  onResize: () => showing.change({}),
})
const footer = modelOf({channel: "saved", legend: [], hint: ""})
const part = (className) => element("div", {className})
const [sidebar, about, toolbar, above, dock] = ["sidebar", "about", "toolbar", "above", "dock"].map(part)
const [previous, next] = [["Previous", -1], ["Next", 1]].map(([label, step]) => button(label, () => go(step), {hidden: !isLesson}))
const introduction = words("p", "note", primer)
const toggle = (label, name, more) => button(label, () => {
  layout[name] = !root.classList.contains(name)
  arrange()
}, more)
const present = toggle("Present", "present", {className: "present"})
const header = element("div", {className: "header"},
  toggle("Sidebar", "open", {icon: "☰"}),
  element("h1", {}, title),
  present,
  button("What am I seeing?", () => { introduction.hidden = !introduction.hidden }, {icon: "?"}),
  toggle("Dark theme", "dark", {icon: "◐"}),
)
const root = hosted("", [styles.text, styles.page, styles.own],
  header, sidebar, toolbar, above,
  hosted("views", [styles.frames, styles.own], stage.node),
  dock,
  hosted("footer", [styles.footer], renderFooter({model: footer})),
)

function arrange() {
  const {is_phone: phone, is_low: low} = shapeOf(innerWidth, innerHeight)
  const isPresented = layout.present && !phone
  const open = layout.open ?? !(phone || isPresented)
  const classes = {whole: true, explore: !isPresented, present: isPresented, phone, low, open, dark: layout.dark, steps: isLesson}
  root.className = Object.keys(classes).filter((name) => classes[name]).join(" ")
  present.textContent = isPresented ? "Exit" : "Present"
  // The sliders join the plots wherever the sidebar is out of the way.
  const [home, [sliders]] = [open && !phone ? sidebar : dock, controls]
  if (sliders && sliders.node.parentNode !== home) home.append(sliders.node)
}

function show() {
  const shown = showing.shown()
  stage.show(shown)
  for (const {update} of controls) update()
  footer.update({
    legend: shown.keys,
    hint: showing.player && !showing.points.length ? "Click for a trajectory. Scroll to zoom, drag to pan." : "",
  })
  const status = [ignored.length ? `Left out of this address: ${ignored.join(", ")}.` : "", shown.status].join(" ").trim()
  if (status !== page.status?.text[0]) {
    page.status = {text: [status]}
    page.showStatus()
  }
  writeHash(showing, number)
}

async function open(given) {
  const wanted = Math.min(Math.max(parseInt(given.get("look.slide"), 10) || 1, 1), slides.length) - 1
  number = wanted
  const slide = slides[number]
  const opened = await Showing.open(slide, show, stage.pixels)
  if (wanted !== number) return
  const hadFocus = controls[0]?.node.matches(":focus-within")
  showing?.close()
  controls[0]?.node.remove()
  showing = opened
  page.sliders.clear()
  controls = [slidersOf(showing, styles), toolsOf(showing)]
  const formulas = part("formulas")
  // This is MathML of ldcore's own making, in which all names are escaped.
  formulas.innerHTML = slide.formulas
  about.replaceChildren(words("p", "note", slide.about), formulas)
  const heading = isLesson ? [`${number + 1}/${slides.length}  ${slide.title[0]}`, ...slide.title.slice(1)] : [""]
  above.replaceChildren(introduction, words("h2", "heading", heading), words("p", "note", slide.note))
  // Previous and Next stay where they are, and so keep the keyboard's focus.
  while (next.nextSibling) next.nextSibling.remove()
  toolbar.append(...controls[1].nodes)
  previous.ariaDisabled = String(number === 0)
  next.ariaDisabled = String(number === slides.length - 1)
  arrange()
  const asked = changesIn(given, slide)
  ignored = asked.ignored
  const hasNoRoom = root.classList.contains("phone") && slide.view === "all"
  showing.change({...(hasNoRoom ? {view: "total"} : {}), ...asked.changes})
  if (hadFocus) controls[0].node.firstChild.shadowRoot?.querySelector("input").focus()
  showing.start()
}

function go(step) {
  if (slides[number + step]) open(new URLSearchParams({"look.slide": number + step + 1}))
}

page.light = stage.light
introduction.hidden = true
sidebar.append(about)
toolbar.append(previous, next)
document.adoptedStyleSheets = [sheetOf("body { margin: 0 }")]
document.fonts.add(new FontFace("ldcoreMath", bytesOf(font)))
document.body.replaceChildren(element("main", {}, root))
const keys = {next: () => go(1), previous: () => go(-1), exit: () => present.click()}
listenToKeys(window, root, (kind) => keys[kind]?.())
addEventListener("resize", arrange)
addEventListener("hashchange", () => open(readHash()))
// The tests watch the slide here.
window.ldcore = {showing: () => showing}
arrange()
open(readHash())
