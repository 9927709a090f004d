"""Withdraw a running kernel from another thread."""

import numpy as np

from kohler_video._errors import Cancelled


class CancelToken:
    """Kernels poll `flag` between rows, so even a slow pass ends within moments."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int64)

    def cancel(self) -> None:
        self.flag[0] = 1

    def raise_if_cancelled(self) -> None:
        if self.flag[0]:
            raise Cancelled


NEVER_CANCELLED = CancelToken()
