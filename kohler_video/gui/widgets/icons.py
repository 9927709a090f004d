"""Line icons in the colour of the text, and the program's own icon."""

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QIcon, QPainter, QPixmap
from PyQt6.QtSvg import QSvgRenderer
from PyQt6.QtWidgets import QApplication

_SOLID = 'fill="currentColor"'
_SHAPES = {
    "open": '<path d="M6 3.5h8l4 4v13H6zM14 3.5v4h4"/>',
    "folder": '<path d="M3 6h6l2 2.5h10V19H3z"/>',
    "camera": '<rect x="3" y="7" width="12" height="10" rx="2"/><path d="M15 11l6-3v8l-6-3"/>',
    "play": f'<path {_SOLID} d="M8 5l11 7-11 7z"/>',
    "pause": f'<path {_SOLID} d="M7 5h2.5v14H7zM14.5 5H17v14h-2.5z"/>',
    "back": f'<path {_SOLID} d="M17 7l-7 5 7 5zM7 7v10"/>',
    "forward": f'<path {_SOLID} d="M7 7l7 5-7 5zM17 7v10"/>',
    "loop": '<path d="M5 12V8h14l-3-3M19 12v4H5l3 3"/>',
    "race": '<path d="M4 18a9 9 0 1 1 16 0M12 14l5-5"/>',
    "record": '<circle cx="12" cy="12" r="6" fill="#e0483c" stroke="#e0483c"/>',
    "export": '<path d="M12 15V4M8 8l4-4 4 4M5 14v6h14v-6"/>',
    "plot": '<path d="M4 4v16h16M7 15l4-5 3 3 5-7"/>',
    "region": '<ellipse cx="12" cy="12" rx="9" ry="7" stroke-dasharray="2.6 3.7"/>',
    "app": '<g stroke="none"><rect width="24" height="24" rx="5" fill="#1d2530"/>'
    '<path d="M13 0h6q5 0 5 5v14q0 5-5 5h-6z" fill="#dfe6ee"/></g>'
    '<path d="M3 19C9 19 9 6 13 6s3 13 8 13" stroke="#2f86d6" stroke-width="2.2"/>'
    '<path d="M13 2.5v19" stroke="#e0701a" stroke-width="1.6"/>',
}


def icon(name: str) -> QIcon:
    colour = QApplication.palette().windowText().color().name()
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" '
        'stroke="currentColor" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round">'
        f"{_SHAPES[name]}</svg>"
    )
    renderer = QSvgRenderer(QByteArray(drawing.replace("currentColor", colour).encode()))
    result = QIcon()
    ratios = {screen.devicePixelRatio() for screen in QApplication.screens()}
    for side in (32, 128) if name == "app" else {round(20 * ratio) for ratio in (*ratios, 2)}:
        pixmap = QPixmap(side, side)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        result.addPixmap(pixmap)
    return result
