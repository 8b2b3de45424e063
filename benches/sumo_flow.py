"""Makes the measurements of `eigendrive bench flow` in SUMO, and prints them as JSON under the same keys.

Run it with a Python that has the package eclipse-sumo. The cars follow by SUMO's IDM with eigendrive's parameters.
SUMO has no MOBIL, so they change lane by its own LC2013.
"""

import json
import math
import pathlib
import subprocess
import tempfile
import xml.etree.ElementTree as xml

import sumo

BIN = pathlib.Path(sumo.SUMO_HOME) / "bin"
RING_M = 3000
RING_EDGES = 12
DENSITIES_PER_KM = [10, 20, 25, 30, 35, 45, 70]
WARM_UP_S = 60
MEASURED_S = 90
QUEUED_CARS = 20
STARTING_CARS = 4
RED_S = 40
CAR = (
    '<vType id="car" carFollowModel="IDM" accel="1.6" decel="2.2" emergencyDecel="8" tau="1.2" minGap="2" delta="4"'
    ' length="4.5" width="1.76" speedDev="0"/>'
)


def pace(number: int) -> float:
    return 0.85 + 0.2 * (number * 0.618034 % 1)


def simulate(
    folder: pathlib.Path, nodes: str, edges: str, cars: str, additional: str, seconds: int
) -> xml.Element:
    """Runs one scenario, and returns the root of what its detector wrote to out.xml."""
    parts = {"nodes": nodes, "edges": edges, "routes": CAR + cars, "additional": additional}
    for name, text in parts.items():
        (folder / f"{name}.xml").write_text(f"<{name}>{text}</{name}>")
    offline = ["--xml-validation", "never"]
    commands = [
        # The ring is drawn with corners, which must not slow the cars.
        [
            "netconvert",
            "-n",
            "nodes.xml",
            "-e",
            "edges.xml",
            "-o",
            "net.xml",
            "--junctions.limit-turn-speed",
            "-1",
        ]
        + offline,
        ["sumo", "-n", "net.xml", "-r", "routes.xml", "-a", "additional.xml", "--step-length", "0.1"]
        + ["--end", str(seconds), "--time-to-teleport", "-1", *offline],
    ]
    for program, *arguments in commands:
        subprocess.run([BIN / program, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return xml.parse(folder / "out.xml").getroot()


def ring_flow(folder: pathlib.Path, per_km: int) -> dict[str, float]:
    edge_m = RING_M / RING_EDGES
    radius_m = RING_M / math.tau
    angles = [math.tau * at / RING_EDGES for at in range(RING_EDGES)]
    nodes = "".join(
        f'<node id="{at}" x="{radius_m * math.cos(angle)}" y="{radius_m * math.sin(angle)}" radius="0"/>'
        for at, angle in enumerate(angles)
    )
    edges = "".join(
        f'<edge id="{at}" from="{at}" to="{(at + 1) % RING_EDGES}" numLanes="2" speed="{100 / 3.6}" length="{edge_m}"/>'
        for at in range(RING_EDGES)
    )
    count = 2 * per_km * RING_M // 1000
    cars = ""
    for number in range(count):
        first, position_m = divmod(number * RING_M / count, edge_m)
        route = " ".join(str((int(first) + ahead) % RING_EDGES) for ahead in range(3 * RING_EDGES))
        cars += (
            f'<vehicle id="{number}" type="car" depart="0" departLane="{1 - number % 2}" departPos="{position_m}"'
            f' departSpeed="0" speedFactor="{pace(number)}" insertionChecks="none"><route edges="{route}"/></vehicle>'
        )
    end_s = WARM_UP_S + MEASURED_S
    detector = f'<edgeData id="all" file="out.xml" begin="{WARM_UP_S}" end="{end_s}"/>'
    measured = list(simulate(folder, nodes, edges, cars, detector, end_s).iter("edge"))
    seconds = [float(edge.attrib["sampledSeconds"]) for edge in measured]
    metres = sum(float(edge.get("speed", 0)) * own_s for edge, own_s in zip(measured, seconds))
    speed_kmh = 3.6 * metres / sum(seconds)
    return {"per_km": per_km, "speed_kmh": round(speed_kmh, 1), "per_hour": round(per_km * speed_kmh)}


def discharge_per_hour(folder: pathlib.Path) -> int:
    nodes = (
        '<node id="a" x="0" y="-230"/><node id="b" x="0" y="0" type="traffic_light"/>'
        '<node id="c" x="0" y="900"/><node id="d" x="60" y="0"/>'
    )
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" speed="{50 / 3.6}"/>'
        for a, b in [("a", "b"), ("b", "c"), ("d", "b")]
    )
    cars = "".join(
        f'<vehicle id="{number}" type="car" depart="0" departPos="{-6 - 8 * number}" departSpeed="0"'
        f' speedFactor="{pace(number)}"><route edges="ab bc"/></vehicle>'
        for number in range(QUEUED_CARS)
    )
    additional = (
        f'<tlLogic id="b" programID="held" type="static"><phase duration="{RED_S}" state="rr"/>'
        '<phase duration="200" state="gG"/><phase duration="3" state="yy"/></tlLogic>'
        '<instantInductionLoop id="line" lane="ab_0" pos="-0.1" file="out.xml"/>'
    )
    events = simulate(folder, nodes, edges, cars, additional, RED_S + 120)
    crossed_s = sorted(float(event.attrib["time"]) for event in events if event.get("state") == "enter")
    assert len(crossed_s) == QUEUED_CARS, "SUMO did not let the queue through"
    return round(3600 * (QUEUED_CARS - STARTING_CARS) / (crossed_s[-1] - crossed_s[STARTING_CARS - 1]))


with tempfile.TemporaryDirectory() as scratch:
    flows = [ring_flow(pathlib.Path(scratch), per_km) for per_km in DENSITIES_PER_KM]
    capacity = max(flow["per_hour"] for flow in flows)
    discharge = discharge_per_hour(pathlib.Path(scratch))
    print(json.dumps({"capacity_per_hour": capacity, "discharge_per_hour": discharge, "flows": flows}))
