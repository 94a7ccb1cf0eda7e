"""One run of `pgdfoam build`, as the enrichment source follows it."""

from pgdfoam_paraview.children import Child


class Run:
    def __init__(self, *words: str) -> None:
        self._child = Child("pgdfoam_paraview.worker", "build", "--events", *words)
        self._doing = "Starting."
        self._progress = 0.0
        self._estimate = ""
        self._stopping = self._done = False
        self.running = True
        self.failure = ""

    def stop(self) -> None:
        self._stopping = True
        self._child.stop()

    def poll(self) -> None:
        # The status is asked first: then no event can come after it unread.
        status = self._child.exit_status
        for event in self._child.events():
            if event["event"] == "status":
                self._doing = event["text"].rstrip(".") + "."
            elif event["event"] == "start":
                self._doing = "Solving for the first modes."
            elif event["event"] == "mode":
                self._doing, self._progress = "", event["progress"]
                estimate = event["estimate"]
                self._estimate = "" if estimate is None else f", estimated error {estimate:.1e}"
            elif event["event"] == "error":
                self.failure = event["message"]
            elif event["event"] == "done":
                self._done = True
        if self.running and status is not None:
            self.running = False
            if not (self._done or self.failure):
                self.failure = "Stopped before a new mode." if self._stopping else self._child.last_words()

    @property
    def text(self) -> str:
        """Empty once it has ended well, since the model's record then tells the rest."""
        if not self.running:
            return self.failure
        if self._stopping:
            return "Stopping."
        return f"Enriching: {self._progress:.0%}{self._estimate}. {self._doing}".rstrip()
