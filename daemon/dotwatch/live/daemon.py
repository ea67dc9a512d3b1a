"""Start the daemon's parts in order, run until told to stop, and stop them again."""

import gc
import logging
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

from dotwatch.core.cache import cache_folder
from dotwatch.core.compiled import compiled_kernel
from dotwatch.core.stages import compile_stages, stages_are_cached
from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.metrics import serve_metrics
from dotwatch.live.pipeline.control import Control
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.pipeline import Pipeline
from dotwatch.live.state.store import StateStore
from dotwatch.messages.commands import MOST_COMMAND_BYTES
from dotwatch.mqtt.embedded import EmbeddedBroker
from dotwatch.process.notify import Notifier
from dotwatch.process.shutdown import Shutdown
from dotwatch.settings.model import Settings

log = logging.getLogger(__name__)


def compile_all(*, apart: bool = True) -> None:
    """Nothing compiles after this.

    An empty cache is filled by a process `apart`, as the compiler never returns its 100 MB.
    """
    if apart and cache_folder() and not stages_are_cached():
        program = f"from {__name__} import compile_all; compile_all(apart=False)"
        command = [sys.executable, "-P", "-c", program]
        subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, process_group=0)
    compiled_kernel()
    compile_stages()


def run_daemon(settings: Settings, signals: Shutdown) -> None:
    """Return after a clean stop. If a part fails for good, raise: systemd then starts us anew."""
    notifier, inbox = Notifier(), Inbox()
    with ExitStack() as parts:
        store = parts.enter_context(StateStore(settings.state_dir))
        broker = None if settings.file.mqtt else parts.enter_context(EmbeddedBroker(settings))
        with signals.leaving_at_once():
            compile_all()

        def on_command(name: str, payload: bytes, retained: bool) -> None:
            # One byte past the limit is enough to refuse it by.
            inbox.put_task(
                partial(control.receive, name, payload[: MOST_COMMAND_BYTES + 1], retained)
            )

        publisher = Publisher(settings, on_command=on_command, notices=store.notices)
        pipeline = Pipeline(settings, store, publisher, inbox)
        control = Control(pipeline, store, inbox)
        if settings.file.metrics:
            parts.enter_context(serve_metrics(settings.file.metrics, lambda: pipeline.status))
        pipeline.start()
        publisher.start()
        # What was loaded stays for good, and a collection that walked it would hold up a scan.
        gc.freeze()

        log.info('measuring job "%s" on %s', pipeline.run.job.name, settings.file.press)
        ready = f"measuring on {settings.file.press}"
        notifier.ready(ready)
        while not signals.stop:
            pipeline.turn()
            notifier.alive()
            if broker:
                broker.check()
            if signals.take_reload():
                notifier.reloading()
                control.reload_on_signal(partial(notifier.ready, ready))
        notifier.stopping()
        publisher.stop(pipeline.stop())
