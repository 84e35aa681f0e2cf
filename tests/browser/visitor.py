"""One visitor in a real browser, as the tests and the benchmarks drive it."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect

VIEWS = ("forward", "backward", "total", "edges")
MODEL = "window.Bokeh?.documents?.at(-1)?.get_model_by_name"
# A plot that has been replaced stays in the document for a while, but has no view.
VIEW = "((name) => [...Bokeh.index.all_views()].find(({model}) => model.name == name))"
# Gives the model of one of the page's own components, by its class and its label.
COMPONENT = """((name, label) => [...Bokeh.index.all_views()].map((view) => view.model_proxy)
    .find((model) => model?.class_name == name && (!label || model.label == label)))"""
expect.set_options(timeout=30_000)


class Visitor:
    def __init__(self, browser, url, size=(1366, 768), **options):
        viewport = dict(zip(("width", "height"), size, strict=True))
        self.context = browser.new_context(viewport=viewport, **options)
        self.context.set_default_timeout(60_000)
        self.page, self.url = self.context.new_page(), url
        self.errors, self.requests = [], []
        self.page.on(
            "console", lambda m: m.type == "error" and self.errors.append(f"{m.text} {m.location}")
        )
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query}")
        self.settle()
        self.page.locator(".sidebar div").first.wait_for(state="attached")
        return self

    def get(self, name, path):
        return self.page.evaluate(f"{MODEL}('{name}').{path}")

    def until(self, name, condition):
        self.page.wait_for_function(f"{MODEL}('{name}')?.{condition}")

    def settle(self, after=0):
        """Waits until a full picture later than number `after` is on the screen."""
        self.page.wait_for_function(
            f"""() => {{
                const {{number, is_final}} = {MODEL}('frame')?.tags[0] ?? {{}}
                return is_final && number > {after} && {MODEL}('receipt').tags[0]?.number == number
            }}"""
        )

    def finish(self):
        """Waits until nothing more is to come."""
        self.page.wait_for_function(f"{MODEL}('frame').tags[0].is_finished", timeout=180_000)

    def redraws(self, action, *arguments):
        number = self.get("frame", "tags[0].number")
        action(*arguments)
        self.settle(number)

    def player(self, expression):
        return self.page.locator(".stage").evaluate(f"({{live}}) => {expression}")

    def until_player(self, condition):
        stage = self.page.locator(".stage").element_handle()
        self.page.wait_for_function(f"({{live}}) => {condition}", arg=stage)

    def grab(self, label):
        """Presses the mouse on a slider's thumb. It gives a function that drags to a share."""
        slider = self.control(label)
        box = slider.bounding_box()
        low, high, value = slider.evaluate("({min, max, value}) => [min, max, value].map(Number)")
        thumb, y = 16, box["y"] + box["height"] / 2

        def drag_to(share):
            self.page.mouse.move(box["x"] + thumb / 2 + share * (box["width"] - thumb), y)

        drag_to((value - low) / (high - low))
        self.page.mouse.down()
        return drag_to

    def values(self, view):
        """The server sends them once the pointer is over a view."""
        source = f"{MODEL}('{view} image').data"
        self.page.evaluate(f"{COMPONENT}('Frames').send_msg({{kind: 'hovering', is_over: true}})")
        rows, flat = self.page.wait_for_function(
            f"(([values]) => values.length && [values.shape[0], [...values]])({source}.values)"
        ).json_value()
        return np.array(flat, float).reshape(rows, -1)

    def window(self, view="total"):
        return [[self.get(view, f"{a}_range.{end}") for end in ("start", "end")] for a in "xy"]

    def place(self, view, x, y):
        """Where a point of the slice is on the screen."""
        return self.page.evaluate(
            f"""() => {{
                const view = {VIEW}('{view}')
                const {{left, top}} = view.canvas_view.el.getBoundingClientRect()
                const {{x_scale, y_scale}} = view.frame
                return [left + x_scale.compute({x}), top + y_scale.compute({y})]
            }}"""
        )

    def box(self, view):
        (left, right), (bottom, top) = self.window(view)
        return *self.place(view, left, top), *self.place(view, right, bottom)

    def pixels(self, *views):
        """What the screen shows inside the frame of each view."""
        screen = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        return [np.asarray(screen.crop(self.box(view)))[3:-3, 3:-3] for view in views]

    def pixels_of(self, selector):
        picture = Image.open(io.BytesIO(self.page.locator(selector).screenshot()))
        return np.asarray(picture.convert("RGB"))

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def control(self, label):
        return self.page.get_by_label(label, exact=True).filter(visible=True)

    def upload(self, files, button="Open…"):
        self.button(button).locator("+ input").set_input_files(files)

    def type(self, label, text):
        self.control(label).fill(text)
        self.control(label).press("Enter")

    def choose(self, label, option):
        self.control(label).select_option(label=option)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def address_has(self, text):
        self.page.wait_for_function("text => location.search.includes(text)", arg=text)
