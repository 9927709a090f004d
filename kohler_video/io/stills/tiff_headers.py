"""Lists the pages of a TIFF by their addresses, and loads a page's header when it is needed.

A loaded header takes kilobytes, and a stack may have a hundred thousand.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import tifffile

from kohler_video.io.stills.pages import Unreadable


class PageAddress(NamedTuple):
    """Where a page is.

    Attributes:
        file: tifffile's TiffFile. The other files of a set are closed until they are read.
        offset: Of the header in that file.
        depth: The number of planes, if the page is a volume.
        repaired: tifffile's page, where that is more right than the header in the file.
    """

    file: Any
    offset: int
    depth: int
    repaired: Any

    @contextmanager
    def loaded(self) -> Iterator[Any]:
        """Give tifffile's page, whose file stays open meanwhile."""
        handle = self.file.filehandle
        was_closed = handle.closed
        if was_closed:
            handle.open()
        try:
            handle.seek(self.offset)
            yield tifffile.TiffPage(self.file, 0) if self.repaired is None else self.repaired
        finally:
            if was_closed:
                handle.close()


def address_of(page: Any) -> PageAddress:
    is_repaired = page.is_virtual or page.parent.is_lsm
    depth = page.keyframe.imagedepth
    return PageAddress(page.parent, page.offset, depth, page if is_repaired else None)


def list_pages(file: Any) -> tuple[list[PageAddress], bool]:
    """Return the pages that are neither thumbnails nor masks, and whether the list is cut off."""
    pages = []
    try:
        for page in file.pages:
            if not page.keyframe.is_reduced and not page.keyframe.is_mask:
                pages.append(address_of(page))
        is_cut_off = _links_on(file)
    except Exception:  # the chain of headers ends within one
        is_cut_off = True
    if not pages:
        previews = "it holds only previews, as a camera's raw file does"
        raise Unreadable("the image is damaged or cut off" if is_cut_off else previews)
    return pages, is_cut_off


def _links_on(file: Any) -> bool:
    """Whether the last header that can be read points to another."""
    file.filehandle.seek(file.pages.next_page_offset)
    return bool(file.filehandle.read(file.tiff.offsetsize) != bytes(file.tiff.offsetsize))
