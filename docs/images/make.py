"""Remake the docs' pictures by running their pages, and the notebook from the tutorial."""

import contextlib
import json
import re
import tempfile
from pathlib import Path

from PIL import Image

IMAGES = Path(__file__).resolve().parent
DOCS = IMAGES.parent
NOTEBOOK = DOCS.parent / "examples" / "tutorial.ipynb"
CODE = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def draw(page):
    """Run the page's code, and keep each plot that it writes, in 128 colours."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec("\n".join(CODE.findall(page.read_text(encoding="utf-8"))), {})
        for file in Path().glob("*.png"):
            with Image.open(file) as image:
                small = image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
                small.save(IMAGES / file.name, optimize=True)


def notebook():
    cells = []
    for k, text in enumerate(CODE.split((DOCS / "tutorial.md").read_text(encoding="utf-8"))):
        cell = {"cell_type": "code", "execution_count": None, "outputs": []}
        if k % 2 == 0:
            cell = {"cell_type": "markdown"}
            text = re.sub(r"^!\[.*\n", "", text, flags=re.MULTILINE).replace("](", "](../docs/")
        source = text.strip().splitlines(keepends=True)
        cells.append({**cell, "id": f"cell-{k}", "metadata": {}, "source": source})
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


if __name__ == "__main__":
    for name in "tutorial.md", "pictures.md":
        draw(DOCS / name)
    NOTEBOOK.write_text(json.dumps(notebook(), indent=1, ensure_ascii=False) + "\n", "utf-8")
