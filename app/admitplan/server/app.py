"""The web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

import anyio
from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool
from fastapi.staticfiles import StaticFiles

from admitplan.accounts import sessions, tokens
from admitplan.bundled import FRONTEND
from admitplan.config import Config
from admitplan.db.database import Database
from admitplan.jobs.broker import Broker
from admitplan.jobs.dispatch import Dispatcher, Threads
from admitplan.server.background import CHORES, new_runner
from admitplan.server.routers import ROUTERS
from admitplan.web.failures import handle_failures
from admitplan.web.headers import SecurityHeaders


def create_app(config: Config, db: Database) -> FastAPI:
    transport = Broker(config) if config.broker_url else Threads(new_runner(db, config))
    dispatcher = Dispatcher(db, transport, CHORES, runs_jobs=isinstance(transport, Threads))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        dispatcher.start()
        yield
        await run_in_threadpool(dispatcher.stop)
        if isinstance(transport, Threads):
            await run_in_threadpool(transport.stop)

    # FastAPI's own docs pages load scripts from another host.
    app = FastAPI(title="admitplan", version=version("admitplan"), lifespan=lifespan, docs_url=None, redoc_url=None)
    app.state.config, app.state.db, app.state.dispatcher = config, db, dispatcher
    app.state.caller_of_token = partial(tokens.caller_of, db)
    app.state.caller_of_session = partial(sessions.caller_of, db)
    app.state.read_slots, app.state.write_slots = anyio.Semaphore(8), anyio.Semaphore(4)
    app.add_middleware(SecurityHeaders)
    handle_failures(app)
    app.mount("/static", StaticFiles(directory=FRONTEND / "static"))
    for router in ROUTERS:
        app.include_router(router)

    @app.get("/healthz")
    async def healthz() -> dict[str, str]:
        return {"status": "ok"}

    return app
