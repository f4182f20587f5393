"""Running programs, in the foreground and in the background."""

import json
import os
import re
import shlex
import signal
import subprocess
from pathlib import Path

from . import PATIENCE, missing, need_program, wait_until


def _words(command):
    return [word if isinstance(word, bytes) else str(word) for word in command]


def _environment(changes):
    """The test's own environment, with `changes`. A value of None unsets."""
    merged = {**os.environ, **(changes or {})}
    return {name: str(value) for name, value in merged.items() if value is not None}


def _decoded(data):
    return data.decode(errors="replace")


def json_lines(text):
    return [json.loads(line) for line in text.split("\n") if line]


def run(*command, stdin="", status=0, env=None, cwd=None, timeout=PATIENCE):
    """Run a program to its end and check its exit status, unless `status` is None.

    `stdin` is text or bytes. The result's `stdout` and `stderr` are text.
    """
    done = subprocess.run(
        _words(command), input=stdin.encode() if isinstance(stdin, str) else stdin,
        env=_environment(env), cwd=cwd, timeout=timeout, capture_output=True)
    done.stdout, done.stderr = _decoded(done.stdout), _decoded(done.stderr)
    assert status in (None, done.returncode), (
        f"{shlex.join(map(str, command))[:500]} exited with {done.returncode}, not {status}\n"
        f"{done.stdout[-2000:]}{done.stderr[-4000:]}")
    return done


def unshared(kind):
    """The start of a command that runs in a new namespace of `kind`, such as "net" or "mount"."""
    wrapper = [need_program("unshare"), "--map-root-user", f"--{kind}"]
    if run(*wrapper, "true", status=None).returncode != 0:
        missing(f"the right to make a {kind} namespace")
    return wrapper


class Process:
    """A program in the background. Its output goes to files, so it never waits for the test."""

    def __init__(self, command, log_stem, env=None, cwd=None):
        self.name = Path(command[0]).name
        self._out, self._err = Path(f"{log_stem}.out"), Path(f"{log_stem}.err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self._child = subprocess.Popen(_words(command), stdin=subprocess.PIPE, stdout=out,
                                           stderr=err, env=_environment(env), cwd=cwd)
        self.pid = self._child.pid

    @property
    def stdout(self):
        return _decoded(self._out.read_bytes())

    @property
    def stderr(self):
        return _decoded(self._err.read_bytes())

    @property
    def running(self):
        return self._child.poll() is None

    def write(self, data):
        """Send text or bytes to its standard input."""
        self._child.stdin.write(data.encode() if isinstance(data, str) else data)
        self._child.stdin.flush()

    def close_stdin(self):
        self._child.stdin.close()

    def wait_until(self, condition, what, timeout=PATIENCE):
        """Like support.wait_until, but it fails at once if the program ends first."""
        def holds():
            was_running = self.running
            result = condition()
            assert result or was_running, (
                f"{self.name} exited with {self._child.returncode} before {what}\n{self.stderr}")
            return result
        return wait_until(holds, what, timeout)

    def wait_for_stdout(self, text, timeout=PATIENCE):
        self.wait_until(lambda: text in self.stdout, f"{text!r} on stdout", timeout)

    def wait_for_stderr(self, text, timeout=PATIENCE):
        self.wait_until(lambda: text in self.stderr, f"{text!r} on stderr", timeout)

    def wait(self, timeout=PATIENCE):
        """Wait for its end. Returns the exit status, or minus the signal that killed it."""
        return self._child.wait(timeout)

    def signal(self, number):
        self._child.send_signal(number)

    def stop(self):
        """Ask it to end, even if it is paused. Returns as wait() does."""
        self.signal(signal.SIGTERM)
        self.signal(signal.SIGCONT)
        return self.wait()

    def kill(self):
        self._child.kill()
        self.wait()

    def _status(self, field):
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.search(rf"^{field}:\s*(\d+)", status, re.MULTILINE)[1])

    def rss(self):
        """Resident memory in bytes, mapped files included."""
        return self._status("VmRSS") * 1024

    def peak(self):
        """The most that rss() has been."""
        return self._status("VmHWM") * 1024

    def heap(self):
        """Resident memory in bytes that no file backs, which is where a leak shows."""
        return self._status("RssAnon") * 1024

    def fds(self):
        return len(os.listdir(f"/proc/{self.pid}/fd"))

    def threads(self):
        return self._status("Threads")
