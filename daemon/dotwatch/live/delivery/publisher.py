"""The daemon's way to the broker. No call waits for the network, or for the disk to sync."""

import logging
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import msgspec

from dotwatch import __version__
from dotwatch.errors import InputError
from dotwatch.live.delivery.dispatch import DeliveryHealth, Dispatch
from dotwatch.live.delivery.session import Doorbell, OnCommand, Session
from dotwatch.live.state.disk import RETRY_S
from dotwatch.messages import topics
from dotwatch.messages.envelope import Message
from dotwatch.messages.health import Status
from dotwatch.mqtt.client import LONGEST_RETRY_S, explain, hang_up, make_client, try_to_connect
from dotwatch.process import clock
from dotwatch.settings.account import broker_account

if TYPE_CHECKING:
    from dotwatch.settings.model import Settings

__all__ = ["DeliveryHealth", "Publisher"]

SYNC_INTERVAL_S = 1.0
_FIRST_RETRY_S = 0.1
_STEADY_S = 2.0
"""A connection that ends sooner than this is not renewed in a hurry."""
_DRAIN_S = 3.0
_GOODBYE_S = 3.0

_log = logging.getLogger(__name__)


class Publisher:
    """Topics are relative to the press's root. Hold the state directory's lock before making one.

    `on_command` is called on the network thread, and must not block. What is found damaged is
    added to `notices`.
    """

    def __init__(
        self, settings: "Settings", *, on_command: OnCommand, notices: list[str] | None = None
    ) -> None:
        file = settings.file
        self._press = file.press
        self._root = topics.root(file.press)
        self._account = broker_account(file.mqtt, file.embedded_broker, settings.folder)
        self._version_5 = file.mqtt is not None
        self._on_command = on_command
        self._notices = [] if notices is None else notices
        self._client_id = f"dotwatch-{topics.safe(file.press)}"
        self._dispatch = Dispatch(self._root, settings.state_dir / "outbox", file.outbox)
        self._doorbell = Doorbell()
        self._stopping = threading.Event()
        self._offline: Status | None = None
        self._failure: BaseException | None = None
        self._network = self._thread("mqtt", self._stay_connected)
        self._disk = self._thread("outbox", self._tend_disk)

    def start(self) -> None:
        """Retain all present state first: whatever else an earlier run retained is cleared."""
        self._network.start()
        self._disk.start()

    def stop(self, offline: Status) -> None:
        """Deliver what a few seconds allow, then say goodbye. The rest waits for the next start."""
        self._offline = offline
        self._stopping.set()
        self._doorbell.ring()
        for thread in (self._network, self._disk):
            if thread.is_alive():
                thread.join(_DRAIN_S + _GOODBYE_S + 1)
        if not self._network.is_alive():
            self._doorbell.close()
        for _ in range(2):  # A file is synced when it is found waiting twice.
            self._dispatch.tend(retry=True)

    def send(self, topic: str, message: Message) -> None:
        """Queue a message that is not retained. On return it would survive a kill."""
        self._dispatch.send(topic, message)
        self._doorbell.ring()

    def retain(self, topic: str, message: Message | None) -> None:
        """Set a topic's present state, or clear it with None."""
        self._dispatch.retain(topic, message)
        self._doorbell.ring()

    def check(self) -> None:
        if self._failure is not None:
            raise RuntimeError("delivery to the broker has failed") from self._failure

    def health(self) -> DeliveryHealth:
        return self._dispatch.health()

    def _thread(self, name: str, work: Callable[[], None]) -> threading.Thread:
        def run() -> None:
            try:
                work()
            except BaseException as error:
                self._failure = error

        return threading.Thread(target=run, name=name, daemon=True)

    def _tend_disk(self) -> None:
        retry_s = 0.0
        while not self._stopping.wait(SYNC_INTERVAL_S):
            if retry := time.monotonic() >= retry_s:
                retry_s = time.monotonic() + RETRY_S
            self._notices.extend(self._dispatch.tend(retry=retry))

    def _stay_connected(self) -> None:
        delay_s = _FIRST_RETRY_S
        while True:
            last_try = self._stopping.is_set()
            try:
                if self._serve(self._connect()) > _STEADY_S:
                    delay_s = _FIRST_RETRY_S
                last_try = self._stopping.is_set()
            except InputError as error:
                _log.error("%s. Measuring goes on, and messages wait in the outbox", error)
            if last_try:
                return
            self._stopping.wait(delay_s)
            delay_s = min(2 * delay_s, LONGEST_RETRY_S)

    def _connect(self) -> Session:
        """Prefer MQTT 5, in which a broker says when it throws a message away."""
        name = self._client_id
        if self.health().namesake:  # Under one id, each would keep throwing the other out.
            name += f"-{self._dispatch.boot}"
        for version_5 in (True, False) if self._version_5 else (False,):
            # The files are read each time, so a renewed certificate needs no restart.
            client = make_client(self._account, name, version_5=version_5)
            connection = Session(client, self._root, self._dispatch, self._on_command)
            client.will_set(f"{self._root}/{topics.STATUS}", self._will(), qos=1, retain=True)
            try:
                failure = try_to_connect(client, self._account)
            except OSError as error:
                failure = error
            if failure is None:
                return connection
            hang_up(client)
            if str(failure) != "Unsupported protocol version":
                break
        assert failure is not None
        raise InputError(explain(failure, self._account))

    def _will(self) -> bytes:
        will = Status(
            time=clock.now().utc,
            boot=self._dispatch.boot,
            state="offline",
            press=self._press,
            version=__version__,
        )
        return msgspec.json.encode(will)

    def _serve(self, connection: Session) -> float:
        """Return how long the connection lasted."""
        began_s = time.monotonic()
        _log.info("connected to the broker at %s", self._account.address)
        try:
            connection.begin()
            idle_s = self._account.keepalive_s / 4
            if self._pump(connection, self._stopping.is_set, idle_s=idle_s):
                self._say_goodbye(connection)
            else:
                self._report_loss(time.monotonic() - began_s)
        finally:
            self._dispatch.disconnected()
            hang_up(connection.client)
        return time.monotonic() - began_s

    def _pump(
        self,
        connection: Session,
        done: Callable[[], bool],
        *,
        idle_s: float = 0.1,
        state_only: bool = False,
    ) -> bool:
        """Carry messages until `done`. Return False if the connection is lost first."""
        while not done():
            connection.publish(batch := self._dispatch.due(state_only=state_only))
            wait_s = 0 if batch and not connection.awaits_answer else idle_s
            if not connection.exchange(self._doorbell, wait_s):
                return False
        return True

    def _say_goodbye(self, connection: Session) -> None:
        dispatch = self._dispatch
        until_s = time.monotonic() + _DRAIN_S

        def drained() -> bool:
            return dispatch.state_is_delivered() and not dispatch.health().messages

        self._pump(connection, lambda: drained() or time.monotonic() > until_s)
        dispatch.retain(topics.STATUS, self._offline)
        until_s = time.monotonic() + _GOODBYE_S
        self._pump(
            connection,
            lambda: dispatch.state_is_delivered() or time.monotonic() > until_s,
            state_only=True,
        )
        # Otherwise the line is cut, and the will says what could not be said.
        if dispatch.state_is_delivered():
            connection.client.disconnect()

    def _report_loss(self, lasted_s: float) -> None:
        hint = ""
        if self.health().namesake:
            hint = ", as another daemon has this press's name"
        elif lasted_s < _STEADY_S:
            hint = (
                " soon after connecting. If this goes on, check that no "
                "message_size_limit on the broker is less than a bar"
            )
        _log.warning("lost the broker at %s%s", self._account.address, hint)
