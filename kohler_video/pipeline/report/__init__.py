"""One self-contained web page that gives the answer of a run or a batch, and a way to check it."""
