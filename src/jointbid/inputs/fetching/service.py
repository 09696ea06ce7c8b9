"""Asking one web service politely: one request at a time, with time-outs, pauses and a few retries."""

import os
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any, TypeVar

import requests
import tenacity
import urllib3

from jointbid.markets import clock

PAUSE_S = 0.25
FIRST_RETRY_S = 2
ATTEMPTS = 4
LONGEST_WAIT_S = 120
TIMEOUT_S = 30
MAX_REPLY_BYTES = 2**24  # A month of one series is 400 kB
MOST_FAILURES_IN_A_ROW = 3

Parsed = TypeVar("Parsed")


class ReplyError(Exception):
    """No usable reply. `wait_s` is the least time before another try, or None if that would not help."""

    def __init__(self, cause: str, wait_s: float | None = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


def _retry_after_s(header: str) -> float:
    try:
        return (
            int(header) if header.isdecimal() else (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
        )
    except (TypeError, ValueError):
        return 0


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(cause) if (cause := error.__cause__ or error.__context__) else error


def _wait_s(state: tenacity.RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    return max(FIRST_RETRY_S * 2 ** (state.attempt_number - 1), getattr(error, "wait_s", 0))


class Service:
    """A publisher's address, and what has failed there."""

    def __init__(self, name: str, usual_url: str, url_variable: str) -> None:
        self.name, self.url = name, (os.environ.get(url_variable) or usual_url).rstrip("/")
        self.session = requests.Session()
        self.session.headers["User-Agent"] = f"jointbid/{version('jointbid')}"
        self.failures: list[str] = []
        self.replies: dict[str, Any] = {}  # By path, for a publisher whose replies serve several series
        self.parsed_statuses = {200}
        self.stop: datetime | None = None  # After which nothing is asked
        self._token = ""
        self._patience = MOST_FAILURES_IN_A_ROW

    def sign_in(self, header: str, token: str) -> None:
        """The token goes into a header and never into an address. No redirect is followed, as it would go along."""
        self.session.headers[header] = self._token = token

    def record_failure(self, text: str) -> None:
        """A reply may quote the token."""
        self.failures.append(text.replace(self._token, "(token)") if self._token else text)

    @property
    def is_given_up(self) -> bool:
        return self._patience <= 0 or self._is_late_after(0)

    def _is_late_after(self, wait_s: float) -> bool:
        return bool(self.stop and (self.stop - clock.now()).total_seconds() <= wait_s)

    def _check_status(self, reply: requests.Response) -> None:
        status = f"HTTP {reply.status_code}"
        if reply.status_code in (408, 429) or reply.status_code >= 500:
            if (wait_s := _retry_after_s(reply.headers.get("Retry-After", ""))) > LONGEST_WAIT_S:
                self._patience = 0
                raise ReplyError(f"{status}, and it asks to wait {wait_s / 60:.0f} minutes", wait_s=None)
            raise ReplyError(status, wait_s)
        if self._token and reply.status_code in (401, 403):
            self._patience = 0
            raise ReplyError(f"{status}: the token was refused", wait_s=None)
        if reply.status_code not in self.parsed_statuses:
            raise ReplyError(status, wait_s=None)

    def _download(self, url: str) -> bytes:
        time.sleep(PAUSE_S)
        body, deadline = bytearray(), time.monotonic() + 2 * TIMEOUT_S
        with self.session.get(url, timeout=TIMEOUT_S, stream=True, allow_redirects=not self._token) as reply:
            self._check_status(reply)
            # The time-out is for each read, so a reply that only trickles needs a deadline too.
            while part := reply.raw.read1(2**16, decode_content=True):
                body += part
                if len(body) > MAX_REPLY_BYTES or time.monotonic() > deadline:
                    raise ReplyError("the reply does not end")
        return bytes(body)

    def _attempt(self, url: str, parse: Callable[[bytes], Parsed]) -> Parsed:
        try:
            body = self._download(url)
        except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
            raise ReplyError(f"no answer within {TIMEOUT_S:g} s") from error
        except requests.ConnectionError as error:
            raise ReplyError(f"no connection ({_first_cause(error)})") from error
        except requests.RequestException as error:
            raise ReplyError(str(error), wait_s=None) from error
        except urllib3.exceptions.HTTPError as error:
            raise ReplyError("the reply is cut off") from error
        if not body.strip():
            raise ReplyError("the reply is empty")
        return parse(body.replace(self._token.encode(), b"(token)") if self._token else body)

    def get(self, path: str, parse: Callable[[bytes], Parsed]) -> Parsed | None:
        """None if it fails, which `failures` then records. `parse` raises ReplyError on a damaged reply."""
        if self.is_given_up:
            return None
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(lambda error: getattr(error, "wait_s", None) is not None),
            wait=_wait_s,
            stop=lambda state: state.attempt_number >= ATTEMPTS or self._is_late_after(_wait_s(state)),
            reraise=True,
        )
        try:
            parsed = retrying(self._attempt, self.url + path, parse)
        except ReplyError as error:
            self.record_failure(f"{self.url}{path}: {error}")
            self._patience -= 1
            if self.is_given_up:
                self.failures.append(f"{self.name} was asked for nothing more.")
            return None
        self._patience = MOST_FAILURES_IN_A_ROW
        return parsed
