"""Internal: the stages that fill a frame's record, and the analyser that runs them in order."""
