"""A yevd of the test's own."""

import json
import signal

from .process import json_lines, run


class Daemon:
    """yevd, with `run` and `state` directories in `home`, on a free loopback port.

    `config` is a dict for its configuration file, `only` is "broker" or "gnmi", and `wrapper` is a
    command that executes it. Change any of them between a stop and a start. Two daemons with one
    home share their directories, as the halves do.
    """

    def __init__(self, spawn, home, *args, config=None, only=None, env=None, wrapper=()):
        self.run_dir, self.state_dir = home / "run", home / "state"
        self.args, self.config, self.only, self.wrapper = list(args), config, only, wrapper
        self.env = {"YEV_RUN_DIR": self.run_dir, **(env or {})}
        self.address = "127.0.0.1:0"
        self.process = None
        self._spawn = spawn
        self._config_file = home / f"{only or 'yevd'}.json"
        self._runs = []
        self._clients = []
        home.mkdir(exist_ok=True)

    def _half(self):
        return ["--only", self.only] if self.only else []

    def _write_config(self):
        if self.config is not None:
            self._config_file.write_text(json.dumps(self.config))

    def command(self):
        """The command line that start() runs."""
        self._write_config()
        config = [] if self.config is None else ["--config", self._config_file]
        return [*self.wrapper, "yevd", "--run-dir", self.run_dir, "--state-dir", self.state_dir,
                "--listen", self.address, *config, *self._half(), *self.args]

    def start(self):
        """Start it, on the port that it had before if any, and wait until it serves."""
        assert self.process is None, "yevd is already running"
        self.process = self._spawn(*self.command(), env=self.env)
        self._runs.append(self.process)
        self.process.wait_until(
            lambda: self.yev("status", "--wait", 1, *self._half(), status=None).returncode == 0,
            "yevd to serve")
        if self.only != "broker":
            self.address = (self.run_dir / "gnmi.address").read_text().strip()
        return self

    def stop(self):
        """Stop it with SIGTERM, and check that it exits cleanly."""
        process, self.process = self.process, None
        status = process.stop()
        assert status == 0, f"yevd exited with {status}\n{process.stderr}"

    def kill(self):
        """End it with SIGKILL, and check that it had lived until then."""
        process, self.process = self.process, None
        assert process.running, f"yevd had exited with {process.wait()}\n{process.stderr}"
        process.kill()

    def restart(self):
        self.stop()
        return self.start()

    def sighup(self):
        self._write_config()
        self.process.signal(signal.SIGHUP)

    def close(self):
        """Stop it with its clients still connected, then close them."""
        try:
            if self.process:
                self.stop()
        finally:
            for client in self._clients:
                client.close()

    @property
    def stderr(self):
        """All that it has logged, over all of its runs."""
        return "".join(process.stderr for process in self._runs)

    def rss(self):
        return self.process.rss()

    def fds(self):
        return self.process.fds()

    def threads(self):
        return self.process.threads()

    def yev(self, *args, env=None, **options):
        """Run `yev` against this daemon. The options are those of process.run()."""
        return run("yev", *args, env={"YEV_RUN_DIR": self.run_dir, **(env or {})}, **options)

    def yev_json(self, *args):
        """The lines that `yev` prints with --json, parsed."""
        return json_lines(self.yev(*args, "--json").stdout)

    def publish(self, name, /, **params):
        """Publish one "source:tag" and wait for its acknowledgement."""
        return self.publish_all([{name: params}])

    def publish_all(self, events, **options):
        """The same for many, each as {"source:tag": {params}}."""
        lines = "".join(json.dumps(event) + "\n" for event in events)
        return self.yev("publish", "--file", "-", stdin=lines, **options)

    def client(self, **channel_options):
        """A gNMI client with a connection of its own."""
        from .gnmi_client import Client  # Only the tests that come here need gRPC.
        self._clients.append(Client(self.address, **channel_options))
        return self._clients[-1]
