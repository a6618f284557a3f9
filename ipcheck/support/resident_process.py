"""Method calls on an object that lives in a child process, so that a call can be given up on.

Both ends are here. Calls and results are pickled over the child's standard input and output, and
the child exits as soon as its input closes, so it never outlives its parent for long. The child
runs this file as a script, which therefore imports nothing from the package.
"""

import atexit
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any


class ResidentProcess:
    """A child process that holds `server(*arguments)`, where `server` is "module:Class".

    The constructor of that class must be quick, as the child watches its input only afterwards.
    Its `close`, if it has one, runs before the child exits, perhaps in the middle of a call.

    Args:
        folder: where the module is, if it is to be imported without its package. The child then
            keeps Python's default search path, and otherwise takes that of this process.
        detached: discard its standard error, and keep it out of reach of signals to our group.
    """

    def __init__(
        self, server: str, *arguments: Any, folder: Path | None = None, detached: bool = False
    ) -> None:
        self.child = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if detached else None,
            start_new_session=detached,
        )
        self._replies: queue.Queue[Any] = queue.Queue()
        streams = (self.child.stdout, self._replies)
        threading.Thread(target=_forward_messages, args=streams, daemon=True).start()
        self._send((server, arguments, folder, sys.path))

    def call(self, method: str, *arguments: Any, seconds: float = math.inf) -> Any:
        """The method's result. Raises TimeoutError, or ChildProcessError if the child has ended,
        as it does when the method raises. After either, only `close` is of use.
        """
        self._send((method, arguments))
        try:
            reply = self._replies.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise TimeoutError from None
        if reply is None:
            raise ChildProcessError
        return reply[0]

    def _send(self, message: object) -> None:
        assert self.child.stdin
        pickled = pickle.dumps(message)
        # If the pipe is broken or closed, the replies end too. Windows says EINVAL, and not EPIPE.
        with suppress(OSError, ValueError):
            self.child.stdin.write(pickled)
            self.child.stdin.flush()

    def close(self) -> None:
        """Give the child a second to tidy up, and then kill it with whatever it has started."""
        import psutil  # the child may find it only on our search path

        assert self.child.stdin
        with suppress(OSError):
            self.child.stdin.close()
        try:
            self.child.wait(timeout=1)
        except subprocess.TimeoutExpired:  # native code is holding its interpreter
            with suppress(psutil.Error):
                for descendant in psutil.Process(self.child.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        descendant.kill()
            self.child.kill()
            self.child.wait()


def _forward_messages(stream: IO[bytes], messages: "queue.Queue[Any]") -> None:
    """Put every message of the `stream` in the queue, and then None."""
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever is printed, by native code too, must not get among the replies
    name, arguments, folder, parent_path = pickle.load(sys.stdin.buffer)
    sys.path[:] = [*sys.path, str(folder)] if folder else parent_path
    module, class_name = name.split(":")
    server = getattr(import_module(module), class_name)(*arguments)
    calls: queue.Queue[Any] = queue.Queue()

    @atexit.register  # after an error, Python's own exit would trip over the listener
    def leave() -> None:
        try:
            if hasattr(server, "close"):
                server.close()
        finally:
            os._exit(0)

    def listen() -> None:
        try:
            _forward_messages(sys.stdin.buffer, calls)
        finally:
            leave()

    threading.Thread(target=listen, daemon=True).start()
    for method, arguments in iter(calls.get, None):
        reply = pickle.dumps([getattr(server, method)(*arguments)])
        sys.stdout.flush()
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    _serve()
