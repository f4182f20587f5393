"""pip install ./python && python3 examples/subscribe.py sonic-events-bgp"""

import sys

import yev

try:
    with yev.Subscriber(*sys.argv[1:]) as events:
        print("subscribed", file=sys.stderr)
        for event in events:
            if event.missed:
                print("missed", event.missed, flush=True)
            else:
                print(event.tag, event.params, flush=True)
except yev.Error as error:
    sys.exit(str(error))
except KeyboardInterrupt:
    pass
