"""Laying pictures out in labelled rows."""

from collections.abc import Sequence

from PIL import Image, ImageDraw, ImageFont

GAP, CAPTION = 6, 22


def contact_sheet(
    rows: Sequence[Sequence[tuple[str, Image.Image]]], width: int = 1400
) -> Image.Image:
    """Each row's pictures share one height, at which they fill the width."""
    heights = [
        min(
            width // 3,
            int(
                (width - GAP * (len(row) + 1)) / sum(image.width / image.height for _, image in row)
            ),
        )
        for row in rows
    ]
    sheet = Image.new("RGB", (width, sum(heights) + CAPTION * len(rows) + GAP), "white")
    pen, font, top = ImageDraw.Draw(sheet), ImageFont.load_default(15), 0
    for row, height in zip(rows, heights, strict=True):
        left = GAP
        for caption, image in row:
            size = max(1, round(image.width * height / image.height)), height
            pen.text((left, top + 3), caption, "#333333", font)
            sheet.paste(
                image.convert("RGB").resize(size, Image.Resampling.LANCZOS), (left, top + CAPTION)
            )
            left += size[0] + GAP
        top += height + CAPTION
    return sheet
