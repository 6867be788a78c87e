"""A browser's window for the tests, which one test can take over from another."""

import json

from visitor import Visitor

from sid.ui.page.tabs import TABS

# The page draws one number for a seed. A run's name takes several, and must stay unique.
# A request that holds any of the `unwanted` texts fails at once. A route would turn the cache off.
PREPARING = """{
    const [draw, send] = [crypto.getRandomValues.bind(crypto), fetch];
    crypto.getRandomValues = (array) => array.length === 1
        ? array.fill(sessionStorage.luck = Math.imul(sessionStorage.luck, 69069) + 1)
        : draw(array);
    const isUnwanted = (request) =>
        JSON.parse(sessionStorage.unwanted ?? "[]").some((text) => request.includes(text));
    globalThis.fetch = (url, options) =>
        isUnwanted(url + options?.body) ? Promise.reject(new TypeError()) : send(url, options);
}"""
# Gradio never stops the stopwatch of its loading screen, which has an idle page draw every frame.
NO_STOPWATCH = r"""{
    const ask = requestAnimationFrame;
    globalThis.requestAnimationFrame = (step) =>
        /^\(\)=>{\w+\(\w+,\(performance.now/.test(step) ? 0 : ask(step);
}"""
# Leaves each tab as it is on a first visit, for a twentieth of what loading the page costs.
AFRESH = """async (titles) => {
    const [{ History }, { Marking }, { memory }, { firstDoc }] = await Promise.all(
        ["history", "marking", "memory", "state"].map((name) => import(`/sid/script/${name}.js`)));
    for (const each of document.querySelectorAll("dialog[open]")) each.close();
    for (const each of document.querySelectorAll("details")) each.open = false;
    for (const each of document.querySelectorAll(".label-wrap.open")) each.click();
    for (const each of document.querySelectorAll("[aria-label=Format]")) each.selectedIndex = 0;
    for (const each of document.querySelectorAll(".sheet input")) each.value = "";
    document.activeElement.blur();
    localStorage.clear();
    for (const name of ["current", ...titles]) memory.remember(name, null);
    memory.remember("tab", memory.recall("tab")); // which stays open, and so is not entered again
    for (const bench of Object.values(sidBenches)) {
        const left = bench.doc, history = History.from(firstDoc(bench.config));
        bench.runs.stop();
        if (bench.shows.screen) bench.toggleShown("screen");
        Object.assign(bench.keeping, { history, outcomes: [], losses: [] });
        Object.assign(bench.shows, { before: false, subject: true, snap: true, repeat: true });
        Object.assign(bench, { marking: new Marking(bench), message: null });
        bench.view.fit();
        bench.follow(left);
    }
    memory.write();
}"""

IS_DONE = """([tab, results]) =>
    document.querySelectorAll(`${tab} .results button`).length === results &&
    document.querySelector(`${tab} button.main:enabled`)"""


class QuickVisitor(Visitor):
    """`expect` soon looks only once a second."""

    def upload(self, path, slot=0):
        pane = self.panes.nth(slot).element_handle()
        before = pane.get_attribute("data-shows")
        pane.query_selector("input[type=file]").set_input_files(path)
        is_new = "([pane, before]) => pane.dataset.shows !== before"
        self.page.wait_for_function(is_new, arg=[pane, before], polling=25)

    def wait_for(self, results):
        tab = f"#tab-{TABS[self.title].tools[0].task}"
        self.page.wait_for_function(IS_DONE, arg=[tab, results], polling=25)


class Window:
    """In a browser of its own. It may throw nothing, and ask nothing of another host."""

    def __init__(self, browser, url, **options):
        self.url, self.faults, self.page = url, [], browser.new_context(**options).new_page()
        context, own = self.page.context, (url, "data:", "blob:")
        context.on("weberror", lambda fault: self.faults.append(str(fault.error)))
        context.on("request", lambda r: r.url.startswith(own) or self.faults.append(r.url))
        context.add_init_script(PREPARING + NO_STOPWATCH)
        context.set_default_timeout(60_000)

    def visit(self, folder, title, size=(1440, 900), seed=0, unwanted=("sid/showcase",), kept=None):
        """As a new visitor, or one whose browser has `kept` that text."""
        page = self.page
        is_reusable = not kept and page.evaluate("Boolean(globalThis.sidBenches)")
        page.set_viewport_size({"width": size[0], "height": size[1]})
        if not is_reusable:
            page.goto(f"{self.url}/robots.txt")
            page.evaluate("text => text ? localStorage.sid = text : localStorage.clear()", kept)
        given = {"luck": seed, "unwanted": json.dumps(unwanted)}
        page.evaluate("given => void Object.assign(sessionStorage, given)", given)
        if is_reusable:
            page.evaluate(AFRESH, list(TABS))
        else:
            page.goto(self.url)
        return QuickVisitor(page, folder, title)

    def leave(self):
        """Returns the faults since the visit began."""
        self.page.unroute_all(behavior="ignoreErrors")
        for other in set(self.page.context.pages) - {self.page}:
            other.close()
        self.page.evaluate("Object.values(globalThis.sidBenches ?? {}).map((b) => b.runs.stop())")
        faults, self.faults = self.faults, []
        return faults

    def close(self):
        self.page.context.close()
