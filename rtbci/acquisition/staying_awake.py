"""Keeping the computer from going to sleep by itself."""

import contextlib
import logging
from collections.abc import Iterator

logger = logging.getLogger(__name__)


@contextlib.contextmanager
def staying_awake() -> Iterator[None]:
    """The screen may still lock. A recording goes on if this fails, whatever the cause."""
    with contextlib.ExitStack() as stack:
        try:
            from wakepy import keep

            if not stack.enter_context(keep.running(on_fail="pass")).active:
                logger.debug("Nothing here can keep the computer awake, as on a server.")
        except Exception as error:  # noqa: BLE001
            logger.warning("The computer can't be kept awake (%s), so turn its sleep off.", error)
        yield
