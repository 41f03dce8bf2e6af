"""The names under which both engines count a component's rare events. Its claims go by its own path."""


def beyond_repair(path: str) -> str:
    """The failures that only a new part puts right."""
    return f"{path}.beyond_repair"


def in_screening(name: str) -> str:
    """The failures of this component before the sale."""
    return f"component.{name}.screening"
