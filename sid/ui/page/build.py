"""The whole page: the tabs, and the API."""

import gradio as gr

from sid.ui.limits import Limits
from sid.ui.page.api import add_endpoints
from sid.ui.page.showcase import Showcase
from sid.ui.page.tabs import TABS
from sid.ui.page.workbench import add_workbench

HEADER = "<h1>sid</h1><p>New pictures from pieces of one picture</p>"
FOOTER = (
    "After Qiu, Kutulakos and Lindell, *Efficient and Training-Free Single-Image Diffusion Models* "
    "(CVPR 2026). Examples by Aitzol Berasategi and Trevor “Freespace” (CC BY 4.0), Clemens "
    "Engelhardt, CC0Textures, NASA and SpaceX. Each style names its maker. Pictures may have up "
    "to {megapixels:g} megapixels and {limits.max_upload_mb} MB."
)


def build_page(limits: Limits, showcase: Showcase | None = None) -> gr.Blocks:
    configs = showcase.configs if showcase else {}
    with gr.Blocks(title="sid", analytics_enabled=False, fill_width=True) as page:
        gr.HTML(HEADER, elem_id="header")
        with gr.Tabs():
            for tab in TABS.values():
                with gr.Tab(
                    tab.label or tab.title, id=tab.title, elem_id=f"tab-{tab.tools[0].task}"
                ):
                    configs[tab.title] = add_workbench(tab, limits)
        gr.Markdown(
            FOOTER.format(limits=limits, megapixels=limits.max_pixels / 1e6), elem_id="credits"
        )
        add_endpoints(limits)
    return page.queue(max_size=limits.max_queue, api_open=False)
