"""`graphbo run`."""

import shlex
from typing import Annotated

import typer

from graphbo.cli.messages import say
from graphbo.cli.parameters import ConfigFile, OutFolder, Overrides, load_config


def run(
    config: ConfigFile,
    out: OutFolder,
    overrides: Overrides = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Evaluate failed trials again.")
    ] = False,
) -> None:
    """Run the loop, or continue the study in DIR.

    Prints the best graph and its value.
    """
    from graphbo import runner
    from graphbo.cli.progress import showing_progress

    settings = load_config(config, overrides)
    try:
        with showing_progress() as show:
            study = runner.run(settings, out, on_progress=show, retry_failed=retry_failed)
    except KeyboardInterrupt:
        say("interrupted; every result so far is saved, and the same command continues")
        raise
    trials, best = study.trials, study.best
    proofs = [trial.certificate.status for trial in trials if trial.certificate]
    complete, failed = (sum(trial.status == status for trial in trials) for status in ("complete", "failed"))
    proved = f", {proofs.count('optimal')} of {len(proofs)} solves proved optimal" if proofs else ""
    say(f"{complete} complete, {failed} failed{proved}; see: graphbo export {shlex.quote(str(out))}")
    if best is None:
        say("no trial has a result")
        raise typer.Exit(1)
    told = " (told, not proposed)" if best.origin == "told" else ""
    print(f"best graph: {best.text}\nbest value: {best.value!r}\nbest trial: {best.id}{told}")
