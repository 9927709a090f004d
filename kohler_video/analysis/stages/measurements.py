"""The stage that measures the objects, where a table will ask for that."""

from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.stages.stage import FrameContext, Stage


class MeasureObjects(Stage):
    """Measuring here, and not when the row is written, lets it run on many frames at once."""

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        if (columns := context.columns) is not None:
            record.measurements = record.objects, columns, record.measure(columns)
