"""The picture of an inequality: its two sides, and the pieces of its proof.

`scene.py` lays it out as panels, which `figure.py` draws with matplotlib and `page.py` as SVG.
"""
