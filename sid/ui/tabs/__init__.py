"""The six tabs, in order."""

from sid.ui.tabs.analogy import AnalogyTab
from sid.ui.tabs.generate import GenerateTab
from sid.ui.tabs.painting import PaintingTab
from sid.ui.tabs.pattern import PatternTab
from sid.ui.tabs.retarget import RetargetTab
from sid.ui.tabs.text_style import TextStyleTab

TABS = GenerateTab(), RetargetTab(), PatternTab(), AnalogyTab(), TextStyleTab(), PaintingTab()
