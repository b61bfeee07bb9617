"""A real-time ECG monitor of the heart vector's angular velocity. For research use only.

The names in `__all__` are the public interface; submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streamvcg.errors import InputError
    from streamvcg.monitor import Monitor
    from streamvcg.outputs import Event, Update
    from streamvcg.settings import Settings

__version__ = "0.1.0"
__all__ = ["Event", "InputError", "Monitor", "Settings", "Update"]

# Imported on first use, so that `streamvcg --help` does not wait for NumPy and numba.
_HOME_MODULES = {
    "Event": "outputs",
    "InputError": "errors",
    "Monitor": "monitor",
    "Settings": "settings",
    "Update": "outputs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOME_MODULES:
        raise AttributeError(f"module 'streamvcg' has no attribute {name!r}")
    return getattr(import_module(f"streamvcg.{_HOME_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
