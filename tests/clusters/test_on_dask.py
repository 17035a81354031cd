import asyncio
import threading
from functools import partial

from distributed import Client

from dvne.batch.tasks import Outcome
from dvne.clusters.on_dask import OnDask


def test_a_result_that_is_slow_to_arrive_neither_blocks_the_driver_nor_ends_the_run():
    asked, may_answer = threading.Event(), threading.Event()
    with Client(
        processes=False, n_workers=1, dashboard_address="127.0.0.1:0", set_as_default=False
    ) as client:
        handlers = client.cluster.scheduler.handlers
        gather = handlers["gather"]

        async def stalling(keys, serializers=None):
            asked.set()
            while not may_answer.is_set():
                await asyncio.sleep(0.01)
            return await gather(keys, serializers)

        handlers["gather"] = stalling
        executor = OnDask(client)
        for ticket in range(8):
            executor.submit(ticket, "task", partial(Outcome, ticket))
        while not asked.is_set():
            assert executor.collect(0.01) is None
        assert [executor.collect(0.01) for _ in range(30)] == [None] * 30
        may_answer.set()
        outcomes = dict(executor.collect(120) for _ in range(8))
    assert {ticket: outcome.value for ticket, outcome in outcomes.items()} == {n: n for n in range(8)}
