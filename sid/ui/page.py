"""The whole page: the tabs, sending results between them, and the API."""

from typing import Any

import gradio as gr

from sid.ui.api import add_endpoints
from sid.ui.events import QUICK, reporting
from sid.ui.limits import Limits
from sid.ui.outcome import SEND
from sid.ui.pane import ASSETS, Pane
from sid.ui.tabs import TABS
from sid.ui.workbench import Workbench

HEADER = "<h1>sid</h1><p>New pictures from one picture's own patches. No training, no GPU.</p>"
FOOTER = (
    "After Qiu, Kutulakos and Lindell, *Efficient and Training-Free Single-Image Diffusion Models* "
    "(CVPR 2026). Examples by Aitzol Berasategi and Trevor “Freespace” (CC BY 4.0), Clemens "
    "Engelhardt, CC0Textures, NASA and SpaceX. Pictures may have up to {megapixels:g} megapixels "
    "and {limits.max_upload_mb} MB, and are deleted after {limits.keep_minutes} minutes unused."
)


def build_page(limits: Limits) -> gr.Blocks:
    gr.set_static_paths([ASSETS])
    names = [
        tab.title + f" ({slot.role})" * (len(tab.slots) > 1) for tab in TABS for slot in tab.slots
    ]
    with gr.Blocks(title="sid", analytics_enabled=False, fill_width=True) as page:
        gr.HTML(HEADER, elem_id="header")
        with gr.Tabs() as tabs:
            benches = []
            for tab in TABS:
                with gr.Tab(tab.title, id=tab.title, elem_id=f"tab-{tab.tasks[0]}"):
                    benches.append(Workbench(tab, names, limits))
        gr.Markdown(
            FOOTER.format(limits=limits, megapixels=limits.max_pixels / 1e6), elem_id="credits"
        )
        panes = [(bench.tab.title, pane) for bench in benches for pane in bench.panes]
        destinations = dict(zip(names, panes, strict=True))
        for bench in benches:
            _connect_sending(bench, destinations, tabs)
        add_endpoints(limits)
    return page.queue(max_size=limits.max_queue, api_open=False)


def _connect_sending(
    bench: Workbench, destinations: dict[str, tuple[str, Pane]], tabs: gr.Tabs
) -> None:
    menu, history = bench.outcome.send, bench.outcome.history
    panes = [pane for _, pane in destinations.values()]

    def send(inputs: dict[Any, Any]) -> Any:
        if inputs[menu] == SEND:
            return gr.skip()
        title, pane = destinations[inputs[menu]]
        loaded = pane.load(inputs[history].current().file, inputs[pane.view])
        return dict(zip(pane.outputs, loaded, strict=True)) | {tabs: gr.Tabs(selected=title)}

    inputs: set[Any] = {menu, history, *(pane.view for pane in panes)}
    outputs = [tabs, *(output for pane in panes for output in pane.outputs)]
    menu.select(reporting(send), inputs, outputs, **QUICK).then(lambda: SEND, None, menu, **QUICK)
