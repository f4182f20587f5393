"""Real gnmic, the collector that most people try first."""

import json
import os
import shutil

from . import PATIENCE, ROOT, missing
from .process import run

BUILD_SECONDS = 1200


def build(name="gnmic"):
    """The path of the pinned gnmic or gnmi_cli, which is built if the cache lacks it."""
    done = run(ROOT / "tests/gnmic/build", name, status=None, timeout=BUILD_SECONDS)
    if done.returncode != 0 and not shutil.which("go", path="/usr/lib/go-1.19/bin"):
        missing(f"Go 1.19, which builds {name},")
    assert done.returncode == 0, f"{name} did not build:\n{done.stderr[-4000:]}"
    return done.stdout.strip()


def documents(text):
    """The whole JSON values that gnmic has printed one after another."""
    decoder = json.JSONDecoder()
    found, at = [], 0
    while True:
        while text[at:at + 1].isspace():
            at += 1
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError:
            return found
        found.append(document)


class Gnmic:
    """Runs `gnmic -a ADDRESS --insecure ...`, away from any configuration that the user has.

    With `--tls-ca` among the arguments, `--insecure` is left out.
    """

    def __init__(self, program, spawn, home):
        self._program, self._spawn = program, spawn
        unset = {name: None for name in os.environ if name.startswith("GNMIC_")}
        self._options = {"env": {**unset, "HOME": home, "XDG_CONFIG_HOME": home}, "cwd": home}

    def _command(self, daemon, args):
        plain = [] if "--tls-ca" in args else ["--insecure"]
        return [self._program, "-a", daemon.address, *plain, *args]

    def run(self, daemon, *args, **options):
        """Run it to its end. The options are those of process.run()."""
        return run(*self._command(daemon, args), **self._options, **options)

    def start(self, daemon, *args):
        """Run it in the background. Returns its Process."""
        return self._spawn(*self._command(daemon, args), **self._options)

    def start_configured(self, config, *args):
        """The same, with a configuration file to name the devices, and in that file's folder."""
        return self._spawn(self._program, "--config", config.name, *args,
                           **{**self._options, "cwd": config.parent})

    @staticmethod
    def wait_for(process, count, timeout=PATIENCE):
        """Wait until it has printed `count` JSON values. Returns all so far, in no sure order."""
        process.wait_until(lambda: len(documents(process.stdout)) >= count,
                           f"{count} messages from gnmic", timeout)
        return documents(process.stdout)
