"""The version that the commands print."""


def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("clusdp")
    except metadata.PackageNotFoundError:
        return "from source"
