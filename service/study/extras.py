"""The libraries that only studies need."""

from importlib.util import find_spec

from streaming.errors import InputError

_MODULES = {"study": ("matplotlib", "pandas", "statsmodels", "timescoring"), "mne": ("mne",)}


def require_extra(extra: str) -> None:
    if absent := [module for module in _MODULES[extra] if find_spec(module) is None]:
        raise InputError(
            f"This needs {', '.join(absent)}. Install neotrend again with its {extra} extra: "
            f"in its folder, run pip install '.[{extra}]'."
        )
