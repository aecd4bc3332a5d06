"""``rtbci demo``."""

import logging
from pathlib import Path

import click

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.cli import options
from rtbci.core.files import check_target
from rtbci.core.stop import stop_on_signals
from rtbci.engine.plan import Origin, Plan
from rtbci.gui.screen_check import NoDisplayError, require_display

logger = logging.getLogger(__name__)

_HEADLESS_S = 14.0
_SCREENSHOT_S = 15.0


@click.command()
@click.argument("recipe", default="workload")
@click.option("--headless", is_flag=True, help="Print the decisions instead of opening the window.")
@click.option(
    "--seconds",
    type=options.POSITIVE,
    metavar="N",
    help=f"Stop after N seconds of signal.  [default: {_HEADLESS_S:g} when headless]",
)
@click.option("--screenshot", type=options.PATH, metavar="PNG", help="Save the window, and close.")
@options.overwrite
def demo(
    recipe: str, headless: bool, seconds: float | None, screenshot: Path | None, overwrite: bool
) -> None:
    """Decode a simulated person. It needs no hardware, and keeps LSL on this computer."""
    keep_lsl_local()

    from rtbci.acquisition.simulators import simulator

    simulator(recipe)
    if screenshot:
        if headless:
            raise click.UsageError("A screenshot needs the window, so leave out --headless.")
        check_target(screenshot, overwrite=overwrite)
        seconds = seconds or _SCREENSHOT_S
    plan = Plan(Origin.DEMO, recipe, recipe)
    if not headless:
        try:
            require_display(unseen_ok=screenshot is not None)
        except NoDisplayError:
            logger.info("There is no display, so the demo prints its decisions here.")
        else:
            from rtbci.gui.application import open_window

            open_window(plan, seconds=seconds, screenshot=screenshot)
            return
    _print_decisions(plan, seconds or _HEADLESS_S)


def _print_decisions(plan: Plan, seconds: float) -> None:
    with stop_on_signals() as stop:
        from rtbci.cli.decision_lines import DecisionLines
        from rtbci.engine.launch import run_plan

        click.echo("SIMULATED person: this shows the live path working, not its accuracy.")
        logger.info(
            "The first run compiles for some seconds. Decisions begin once a window is full."
        )
        run_plan(plan, DecisionLines("true state"), stop, seconds)
