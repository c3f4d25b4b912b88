"""Reaches a Dask scheduler, or says quickly why not."""

import contextlib
import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

_TIMEOUT_SECONDS = 5


@contextlib.contextmanager
def connect(address: str) -> Iterator["Client"]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise ValueError(
            'A scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from None

    address = address.strip()
    try:
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise ValueError(f"The scheduler's address is {address!r}, but must be tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError) as error:
        raise ConnectionError(
            f"No Dask scheduler answered at {address} within {_TIMEOUT_SECONDS} seconds. "
            "Check that `dask scheduler` is running, and use the address that it prints."
        ) from error

    def while_connected(_: logging.LogRecord) -> bool:
        """Dask logs tracebacks as it gives up on a lost scheduler, which we report ourselves."""
        return client.status == "running"

    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(while_connected)
    try:
        with client:
            yield client
    finally:
        dask_log.removeFilter(while_connected)
