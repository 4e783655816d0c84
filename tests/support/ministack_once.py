"""Runs ministack, so that a call which the AWS SDK repeats takes effect once.

On a busy machine the SDK can lose an answer that comes very quickly. Its second try would then conflict with the first,
and the provider would wait five minutes for that to pass.
"""

from collections import OrderedDict
from collections.abc import Awaitable, Callable
from typing import Any

import ministack.app
import ministack_import

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

MAX_REMEMBERED = 1000
answers: OrderedDict[bytes, list[Message]] = OrderedDict()
emulator = ministack.app.app


async def once(scope: Message, receive: Receive, send: Send) -> None:
    call = dict(scope.get("headers", [])).get(b"amz-sdk-invocation-id")
    if not call:
        await emulator(scope, receive, send)
        return

    messages = answers.get(call, [])

    async def record(message: Message) -> None:
        messages.append(message)

    if not messages:
        await emulator(scope, receive, record)
    if messages and messages[0]["status"] < 300:
        answers[call] = messages
    if len(answers) > MAX_REMEMBERED:
        answers.popitem(last=False)

    for message in messages:
        await send(message)


ministack_import.install()
ministack.app.app = once
ministack.app.main()
