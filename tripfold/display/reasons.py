"""Why a package stays behind, and why a search ended. Programs get the codes; people get these words."""

_REASONS = {
    "too_large": "Too large",
    "too_heavy": "Too heavy",
    "over_limit": "Over a limit",
    "too_long": "Takes too long",
    "no_vehicle": "No vehicle can take it",
    "window_too_short": "Not enough time",
    "no_room": "No place found",
}
_STOP_REASONS = {
    "optimal": "proved its plan optimal",
    "completed": "ran to its end",
    "time_limit": "reached its time limit",
    "target_gap": "reached the target gap",
    "max_iterations": "reached its last round",
    "stalled": "had stopped gaining and ended",
    "stopped": "was stopped",
}


def reason(code: str) -> str:
    """A code that a newer service may send is spelled out."""
    return _REASONS.get(code) or code.replace("_", " ").capitalize()


def stop_reason(code: str | None) -> str:
    """What the search did, to follow its name. Any other text is left as it is."""
    return "has not ended" if code is None else _STOP_REASONS.get(code, code)


def sentence(message: str) -> str:
    """A message as a sentence. One that starts with a file's or a field's name keeps its case."""
    first = message.partition(" ")[0]
    text = message[:1].upper() + message[1:] if first.isalpha() else message
    return text if text.endswith("?") else text.rstrip(".") + "."
