"""The installed version."""

__all__ = ["version"]


def version() -> str:
    """The version of the installed package."""
    from importlib import metadata

    try:
        return metadata.version("robustgui")
    except metadata.PackageNotFoundError:
        return "(not installed)"
