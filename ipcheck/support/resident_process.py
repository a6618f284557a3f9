"""A child process that stays to answer one request after another, and can be given up on."""

import pickle
import queue
import subprocess
import threading
from contextlib import suppress
from typing import IO, Any

import psutil


class ResidentProcess:
    """Messages are pickled over its standard input and output. It must end when its input does."""

    def __init__(self, command: list[str], **options: Any) -> None:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.child = subprocess.Popen(command, **pipes, **options)
        self._replies: queue.Queue[Any] = queue.Queue()
        streams = (self.child.stdout, self._replies)
        threading.Thread(target=forward_messages, args=streams, daemon=True).start()

    def send(self, request: object) -> None:
        assert self.child.stdin
        # If the process is dead, its replies end too. Windows calls that EINVAL, and not EPIPE.
        with suppress(OSError):
            self.child.stdin.write(pickle.dumps(request))
            self.child.stdin.flush()

    def receive(self, seconds: float) -> Any:
        """The next reply, or None if the process has ended. Raises TimeoutError."""
        try:
            return self._replies.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise TimeoutError from None

    def close(self) -> None:
        """It gets a second to tidy up, and is then killed with whatever it has started."""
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


def forward_messages(stream: IO[bytes], messages: "queue.Queue[Any]") -> None:
    """Every message on the `stream`, and then None."""
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)
