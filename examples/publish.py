"""pip install ./python && python3 examples/publish.py 10.0.0.1 up"""

import sys

import yev

ip = sys.argv[1] if len(sys.argv) > 1 else "192.0.2.1"
status = sys.argv[2] if len(sys.argv) > 2 else "down"

try:
    with yev.Publisher("sonic-events-bgp") as bgp:
        bgp.publish("bgp-state", ip=ip, status=status)
except yev.Error as error:
    sys.exit(str(error))
