#!/usr/bin/env python3
"""Run a command, record its two LSL streams with pylsl, and print them as JSON.

LSL finds streams by asking the whole network. So this starts itself again in a network namespace of its own, which
has only loopback, and the command runs there too.

Usage: lsl_recorder.py COMMAND [ARG ...]
"""

import fcntl
import json
import math
import os
import socket
import struct
import subprocess
import sys
import time

INSIDE = "LSL_RECORDER_LEFT_NAMESPACE"
SIOCSIFFLAGS = 0x8914
IFF_UP = 1


def enter_own_namespace() -> None:
    namespace = os.readlink("/proc/self/ns/net")
    if INSIDE not in os.environ:
        words = ["unshare", "--map-root-user", "--net", sys.executable, *sys.argv]
        os.execvpe("unshare", words, {**os.environ, INSIDE: namespace})
    if os.environ[INSIDE] == namespace:
        sys.exit("this is not a network namespace of its own")
    with socket.socket() as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))


def plain(value: str | float) -> str | float | None:
    """JSON has no NaN."""
    return None if isinstance(value, float) and math.isnan(value) else value


def main() -> int:
    enter_own_namespace()
    import pylsl

    with subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL) as program:
        inlets = {}
        streams = {}
        for name in ("eigendrive-markers", "eigendrive-state"):
            found = pylsl.resolve_byprop("name", name, timeout=60)
            if not found:
                program.terminate()
                sys.exit(f"there is no stream {name}")
            inlet = inlets[name] = pylsl.StreamInlet(found[0])
            info = inlet.info()
            streams[name] = {
                "type": info.type(),
                "rate_hz": info.nominal_srate(),
                "labels": info.get_channel_labels(),
                "time_correction_s": inlet.time_correction(),
                "samples": [],
                "stamps": [],
            }
        for inlet in inlets.values():
            inlet.open_stream()
        is_running = True
        while is_running:
            is_running = program.poll() is None
            time.sleep(0.1)
            for name, inlet in inlets.items():
                samples, stamps = inlet.pull_chunk(max_samples=4096)
                streams[name]["samples"] += [[plain(value) for value in row] for row in samples]
                streams[name]["stamps"] += stamps
    readings = [(pylsl.local_clock(), time.time(), pylsl.local_clock()) for _ in range(20)]
    before, unix_s, _ = min(readings, key=lambda reading: reading[2] - reading[0])
    print(json.dumps({**streams, "unix_minus_lsl_s": unix_s - before}))
    return program.returncode


if __name__ == "__main__":
    sys.exit(main())
