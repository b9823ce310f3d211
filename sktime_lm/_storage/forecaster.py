"""The base of the public forecasters: the adapter, with pickling."""

from typing import Any

from sktime_lm._adapter.base import LongMemoryForecaster
from sktime_lm._arguments import with_later_arguments
from sktime_lm._storage.state import pack, unpack


class StorableForecaster(LongMemoryForecaster):
    """Pickles as versioned plain data, and opens what earlier releases pickled."""

    def __getstate__(self) -> dict[str, Any]:
        return pack(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(with_later_arguments(type(self), unpack(state)))
        self.__dynamic_tags__()  # an earlier release may have stored none
