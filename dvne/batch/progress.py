"""How a run tells its caller what is going on."""


class Progress:
    """Silent. The command line overrides both methods."""

    def note(self, text: str) -> None:
        """A sentence for the user."""

    def advance(self, share: float, text: str) -> None:
        """This share of the work, from 0 to 1, is done."""


def engine_note(engine: str, reason: str = "") -> str:
    return f"Engine: {engine} ({reason})." if reason else f"Engine: {engine}."
