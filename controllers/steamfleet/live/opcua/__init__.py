"""OPC UA, on `asyncua`, which is the extra `live`."""

import logging
from importlib.util import find_spec

from steamfleet.errors import InputError

if find_spec("asyncua") is None:
    raise InputError(
        'OPC UA needs the package asyncua. In a clone of steamfleet: pip install ".[live]"'
    )

# Its messages can hold whole requests, and its failures reach us as exceptions.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
logging.getLogger("asyncua").propagate = False
