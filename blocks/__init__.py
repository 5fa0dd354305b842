"""The block library. Every type is importable from here by its name: `from sunwire.blocks import Boost`."""


def __getattr__(name: str) -> type:
    if name[:1].isupper():
        from sunwire.blocks.registry import catalogue, find
        from sunwire.engine.errors import suggest

        if kind := find(name):
            return kind
        raise AttributeError(f"there is no block type '{name}'.{suggest(name, catalogue())}")
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    from sunwire.blocks.registry import catalogue

    return list(catalogue())
