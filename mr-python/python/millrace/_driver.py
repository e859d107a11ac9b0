"""The driver's script, which runs without `site` and loads nothing but the extension beside it.

Its arguments are some descriptors, or `-` on a cluster's worker, and then the chain's options.
"""

import os
import signal
import sys
from importlib import import_module

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.path.insert(0, __file__.rpartition("/")[0])
    native = import_module("_native")
    given, *options = sys.argv[1:]
    descriptors = None if given == "-" else tuple(map(int, given.split(",")))
    if descriptors:
        # An interrupt reaches the program too, which decides whether the chain goes on.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    for descriptor in descriptors or ():
        os.set_inheritable(descriptor, False)
    replay = [sys.executable, "-S", __file__, "-", *options]
    os._exit(native.drive(native.__file__, replay, options, descriptors))
