"""The two ways to carry out a call's steps. Nothing else tells the two clients apart."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import httpx

from hinf.client.exchange import Reply, Steps

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")


def carry_out(steps: Steps[T], http: httpx.Client) -> T:
    reply: Reply = None
    while True:
        try:
            step = steps.send(reply)
            if isinstance(step, httpx.Request):
                reply = http.send(step)
            else:
                time.sleep(step)
        except httpx.RequestError as error:
            reply = error
        except StopIteration as end:
            return cast(T, end.value)


def blocking(call: Callable[Concatenate[S, P], Steps[T]]) -> Callable[Concatenate[S, P], T]:
    @wraps(call)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return carry_out(call(self, *args, **kwargs), self._http)

    return method


def awaitable(
    call: Callable[Concatenate[S, P], Steps[T]],
) -> Callable[Concatenate[S, P], Coroutine[Any, Any, T]]:
    @wraps(call)
    async def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> T:
        steps = call(self, *args, **kwargs)
        reply: Reply = None
        while True:
            try:
                step = steps.send(reply)
                if isinstance(step, httpx.Request):
                    reply = await self._http.send(step)
                else:
                    await asyncio.sleep(step)
            except httpx.RequestError as error:
                reply = error
            except StopIteration as end:
                return cast(T, end.value)

    return method
