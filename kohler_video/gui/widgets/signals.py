"""Qt's signals, which PyQt's own annotations describe wrongly and differently in each release."""

from typing import Any

from PyQt6.QtCore import pyqtSignal

Signal: Any = pyqtSignal
