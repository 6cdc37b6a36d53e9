"""The installed version."""

__all__ = ["version"]


def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("robustgui")
    except metadata.PackageNotFoundError:
        return "(not installed)"
