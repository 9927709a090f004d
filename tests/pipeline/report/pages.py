"""Reads a report back, and makes scenes for one."""

import base64
import csv
from html.parser import HTMLParser
from pathlib import Path

import cv2
import numpy as np


class Page(HTMLParser):
    """`texts` has the text of each element by its tag, and `rows` the cells of all tables."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts, self.rows, self.addresses, self._open = set(), {}, [], [], None
        self.text = ""
        self.feed(markup.read_text("utf-8") if isinstance(markup, Path) else markup)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self._open = self.rows[-1]
        elif tag not in ("i", "a", "span", "b"):
            self._open = self.texts.setdefault(tag, [])
        else:
            return
        self._open.append("")

    def handle_endtag(self, tag):
        if tag not in ("i", "a", "span", "b"):
            self._open = None

    def handle_data(self, data):
        self.text += data
        if self._open is not None:
            self._open[-1] += data

    @property
    def figures(self):
        return dict(zip(self.texts["dt"], self.texts["dd"], strict=True))

    def numbers(self, first_cell):
        [row] = [row for row in self.rows if row[0] == first_cell]
        return [float(cell.replace(",", "")) for cell in row[1:]]

    @property
    def images(self):
        data = (a.partition(",")[2] for a in self.addresses if a.startswith("data:image/jpeg"))
        return [cv2.imdecode(np.frombuffer(base64.b64decode(d), np.uint8), 1) for d in data]


def discs(*radii):
    image = np.full((80, 60 * max(len(radii), 2)), 30, np.uint8)
    for place, radius in enumerate(radii):
        cv2.circle(image, (30 + 60 * place, 40), radius, 220, -1)
    return image


def column(path, name):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return np.array([float(row[name]) for row in csv.DictReader(file)])


def d_values(diameters, power):
    return np.percentile(diameters, (10, 50, 90), weights=diameters**power, method="inverted_cdf")
