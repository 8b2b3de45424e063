#!/usr/bin/env python3
"""Work the emulated pad while a program runs. Run it as the command of virtual_gamepad.py.

With a DELAY, it adds `--udp PORT` to the command, holds the throttle, and brakes that many seconds after it hears
that a lead car does. It prints the delays that it really kept, as JSON. At a marker named `unplug` it pulls the pad
out, and it ends the program once that has paused.

With a FILE, it plays whatever pairs of axis code and value are written there, and `unplug` pulls the pad out.

Usage: live_gamepad.py DELAY|FILE COMMAND [ARG ...]
"""

import json
import os
import socket
import struct
import subprocess
import sys
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

THROTTLE, BRAKE = 5, 2


def move(pad: int, axis: int, value: int) -> float:
    now = time.time()
    stamp = (int(now), int(now % 1 * 1e6))
    os.write(pad, struct.pack("llHHi", *stamp, 3, axis, value) + struct.pack("llHHi", *stamp, 0, 0, 0))
    return now


def play(pad: int, node: Path, file: Path) -> int:
    program = subprocess.Popen(sys.argv[2:])
    played: list[str] = []
    while program.poll() is None:
        time.sleep(0.05)
        words = file.read_text().split()
        if words == ["unplug"]:
            node.unlink(missing_ok=True)
        elif words and words != played:
            played = words
            for axis, value in zip(words[::2], words[1::2], strict=True):
                move(pad, int(axis), int(value))
    return program.returncode


def react(pad: int, node: Path) -> int:
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(1)
    # Without udev, gilrs watches the folder of devices, where a node can really vanish.
    program = subprocess.Popen(
        [*sys.argv[2:], "--udp", str(listener.getsockname()[1])],
        stdout=subprocess.DEVNULL,
        env={**os.environ, "GILRS_DISABLE_UDEV": "1"},
    )
    delays = []
    while program.poll() is None:
        try:
            message = json.loads(listener.recv(4096))
        except TimeoutError:
            continue
        heard, kind = time.time(), message.get("kind")
        if kind == "lead_brakes":
            time.sleep(float(sys.argv[1]))
            move(pad, THROTTLE, 0)
            delays.append(move(pad, BRAKE, 200) - heard)
            time.sleep(0.4)
        if kind in ("start", "lead_brakes"):
            move(pad, BRAKE, 0)
            move(pad, THROTTLE, 80)
        elif kind == "marker" and message["name"] == "unplug":
            node.unlink()
        elif kind == "pause":
            program.terminate()
    print(json.dumps(delays))
    return 0


@contextmanager
def live_pad() -> Iterator[tuple[int, Path]]:
    """Put a terminal in the scripted pad's place. Gives the end to write events to, and the pad's node."""
    node = Path(os.environ["UMOCKDEV_DIR"], "dev/input/event9")
    pad, device = os.openpty()
    tty.setraw(device)
    scripted = node.readlink()
    node.unlink()
    node.symlink_to(os.ttyname(device))
    yield pad, node
    # umockdev ends only once its own device has been opened.
    node.unlink(missing_ok=True)
    node.symlink_to(scripted)
    Path("/dev/input/event9").open("rb").close()


def main() -> int:
    with live_pad() as (pad, node):
        return play(pad, node, Path(sys.argv[1])) if Path(sys.argv[1]).is_file() else react(pad, node)


if __name__ == "__main__":
    sys.exit(main())
