"""Mount and network namespaces of the test's own. They need no privilege."""

from . import missing, need_program
from .process import run


class Namespace:
    """`kind` is "--mount" or "--net". One made `beside` another has the same user namespace."""

    def __init__(self, spawn, kind, beside=None):
        unshare = [need_program("unshare"), kind]
        command = [*beside.wrapper, *unshare] if beside else [*unshare, "--map-root-user"]
        if run(*command, "true", status=None).returncode != 0:
            missing("the right to make namespaces")
        holder = spawn(*command, "sh", "-c", "echo ready; exec cat")
        holder.wait_for_stdout("ready")
        self.pid = holder.pid
        self.wrapper = [need_program("nsenter"), "--target", self.pid, "--user", kind,
                        "--preserve-credentials"]

    def run(self, program, *args, **options):
        return run(*self.wrapper, need_program(program), *args, **options)
