"""What the tests of yev-rsyslog share: its command, a real rsyslogd, and namespaces to run in."""

import json
import os

from . import missing, need_program
from .process import json_lines, run

BGP = "sonic-events-bgp"


def plugin(rules, source=BGP):
    return ["yev-rsyslog", "-r", rules, "-m", source]


def shipped(install, source=BGP):
    """The command for an installed detector."""
    return plugin(install.share / "detectors" / f"{source}.reg", source)


def write_rules(path, *rules):
    path.write_text(json.dumps(rules))
    return path


def printed_events(stdout):
    """What --dry-run printed, as (tag, parameters) without the timestamps."""
    events = []
    for event in json_lines(stdout):
        ((name, params),) = event.items()
        del params["timestamp"]
        events.append((name.split(":")[1], params))
    return events


def start_rsyslogd(spawn, inside, home, snippet):
    """Start one in make_namespaces(). Returns it, and the file to which it writes every line."""
    log, conf = home / "syslog", home / "rsyslog.conf"
    conf.write_text(f'module(load="imuxsock")\naction(type="omfile" file="{log}")\n{snippet}')
    rsyslogd = spawn(*inside, need_program("rsyslogd"), "-n", "-f", conf, "-i", "NONE")
    rsyslogd.wait_until(lambda: log.exists() and "] start" in log.read_text(), "rsyslogd to start")
    return rsyslogd, log


# A /dev of its own lets a test have /dev/log, and these other places are where FRR writes.
_FURNISH = """
mount -t tmpfs none "$1"
for name in null zero random urandom; do touch "$1/$name"; mount --bind /dev/$name "$1/$name"; done
ln -s /proc/self/fd "$1/fd"
mount --rbind "$1" /dev
mount -t tmpfs none /run
case $1 in /var/tmp/*) ;; *) mount -t tmpfs none /var/tmp ;; esac
ip link set lo up
echo ready
exec cat
"""


def make_namespaces(spawn, home):
    """New network and mount namespaces. Returns the command that runs a program in them."""
    need_program("ip")
    is_root = os.geteuid() == 0
    unshare = [need_program("unshare"), "--net", "--mount", *([] if is_root else ["-r"])]
    if run(*unshare, "true", status=None).returncode != 0:
        missing("permission to make namespaces")
    (home / "dev").mkdir()
    holder = spawn(*unshare, "sh", "-ec", _FURNISH, "sh", home / "dev",
                   env={"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})
    holder.wait_for_stdout("ready")
    return [need_program("nsenter"), "--target", holder.pid, "--net", "--mount", f"--wdns={home}",
            *([] if is_root else ["--user", "--preserve-credentials"])]
