"""One lock for the slow, rare steps of querying, which a fork waits for.

A child process would otherwise inherit half of a read or a compilation, and a lock held by a
thread that it does not have.
"""

import os
import threading

fork_safe_lock = threading.RLock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=fork_safe_lock.acquire,
        after_in_parent=fork_safe_lock.release,
        after_in_child=fork_safe_lock.release,
    )
