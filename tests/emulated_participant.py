#!/usr/bin/env python3
"""Watch the photodiode's patch on an X server's screen, and brake on the emulated pad a set time after each flash.

Run it as the command of virtual_gamepad.py. SCREEN is the file that `Xvfb -fbdir` keeps its pixels in. The patch must
cover the pixel at 30, 30. It prints the reaction times that it really kept, as JSON.

Usage: emulated_participant.py SCREEN DELAY COMMAND [ARG ...]
"""

import json
import mmap
import struct
import subprocess
import sys
import time
from pathlib import Path

from live_gamepad import BRAKE, THROTTLE, live_pad, move

SENSOR_PX = 30
WHITE = b"\xff\xff\xff"


def react(pad: int) -> int:
    with Path(sys.argv[1]).open("rb") as file:
        screen = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    # An XWD file has a header of 32-bit fields, then its colours, then the pixels.
    header = struct.unpack_from(">25I", screen)
    sensor = header[0] + 12 * header[19] + SENSOR_PX * header[12] + 4 * SENSOR_PX
    program = subprocess.Popen(sys.argv[3:], stdout=subprocess.DEVNULL)
    move(pad, THROTTLE, 80)
    delays = []
    was_lit = False
    while program.poll() is None:
        time.sleep(0.0005)
        is_lit = screen[sensor : sensor + 3] == WHITE
        if is_lit and not was_lit:
            seen = time.time()
            time.sleep(float(sys.argv[2]))
            move(pad, THROTTLE, 0)
            delays.append(move(pad, BRAKE, 200) - seen)
            time.sleep(0.2)
            move(pad, BRAKE, 0)
            move(pad, THROTTLE, 80)
        was_lit = is_lit
    print(json.dumps(delays))
    return program.returncode


if __name__ == "__main__":
    with live_pad() as (handle, _):
        status = react(handle)
    sys.exit(status)
