"""The planner's process: pickled requests in on standard input, and answers or errors out on standard output."""

import os
import pickle
import queue
import sys
import threading
from typing import BinaryIO

from plcconfig.errors import OperationError
from sunkeel.planning.plan import PlanRequest
from sunkeel.planning.sharing.share import ShareRequest

LENGTH_BYTES = 8


def serve() -> None:
    requests: queue.SimpleQueue[PlanRequest | ShareRequest] = queue.SimpleQueue()
    with os.fdopen(os.dup(0), "rb") as source, os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)  # whatever a solver prints must not end up among the replies
        threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
        from sunkeel.planning.planner import make_plan
        from sunkeel.planning.sharing.solver import make_share

        while True:
            request = requests.get()
            try:
                reply = pickle.dumps(make_share(request) if isinstance(request, ShareRequest) else make_plan(request))
            except OperationError as error:
                reply = pickle.dumps(error)
            replies.write(len(reply).to_bytes(LENGTH_BYTES) + reply)
            replies.flush()


def _listen(source: BinaryIO, requests: "queue.SimpleQueue[PlanRequest | ShareRequest]") -> None:
    """The end of input means that the controller is gone, so this process goes too, even in mid-solve."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        sys.stderr.flush()
        os._exit(0)
