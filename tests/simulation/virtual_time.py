"""An event loop that never sleeps: when nothing is ready, its clock jumps to the next timer."""

import asyncio
import selectors


class _Jumps(selectors.SelectSelector):
    now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "every task waits, and no timer will wake one"
        # A real pass of the loop takes time too, and code that waits for a moment to pass relies on that.
        self.now += max(timeout, 1e-6)
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._jumps = _Jumps()
        super().__init__(self._jumps)

    def time(self):
        return self._jumps.now


def run(coroutine):
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(coroutine)


def now():
    return asyncio.get_running_loop().time()


def spend(seconds):
    """Stands for work that keeps the loop busy."""
    asyncio.get_running_loop()._jumps.now += seconds
