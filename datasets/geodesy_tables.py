#!/usr/bin/env python3
"""Writes the two tables that src/geo compiles in, from PROJ's copy of the EPSG Dataset and from EGM96.

Usage: geodesy_tables.py EGM96_15.GTX datasets/geodesy
Needs pyproj and Pillow. The rows of epsg.tsv.gz are described in src/geo/epsg.rs.
"""

import gzip
import re
import sqlite3
import struct
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pyproj
from PIL import Image
from pyproj.transformer import TransformerGroup

Code = int
Row = tuple[object, ...]
PARAMETERS = ("x", "y", "z", "rx", "ry", "rz", "s")
ARC_SECOND_RAD = 4.84813681109536e-6
# Steps of a pipeline that move nothing, or that the projection's own definition covers.
NEUTRAL_STEPS = {"pipeline", "axisswap", "unitconvert", "push", "pop", "cart", "noop", "longlat", "set"}
UNKNOWN_ACCURACY_M = 100


def area(of: pyproj.CRS | pyproj.Transformer) -> str:
    return ",".join(
        f"{edge:g}" for edge in (of.area_of_use.bounds if of.area_of_use else (-180, -90, 180, 90))
    )


def helmert(pipeline: str) -> list[float] | None:
    """The sum of a pipeline's shifts as one position vector transformation, if it has no other kind."""
    total = [0.0] * 7
    for step in pipeline.split(" step "):
        words = dict(word.partition("=")[::2] for word in step.split())
        if words.get("proj") in NEUTRAL_STEPS:
            continue
        if words.get("proj") not in ("helmert", "molobadekas"):
            return None
        x, y, z, rx, ry, rz, ppm = (float(words.get(name, 0)) for name in PARAMETERS)
        if words.get("convention") == "coordinate_frame":
            rx, ry, rz = -rx, -ry, -rz
        # Molodensky-Badekas turns and scales about a point other than the Earth's centre.
        px, py, pz = (float(words.get(name, 0)) for name in ("px", "py", "pz"))
        x -= (ry * pz - rz * py) * ARC_SECOND_RAD + ppm * 1e-6 * px
        y -= (rz * px - rx * pz) * ARC_SECOND_RAD + ppm * 1e-6 * py
        z -= (rx * py - ry * px) * ARC_SECOND_RAD + ppm * 1e-6 * pz
        sign = -1 if "inv" in words else 1
        total = [so_far + sign * own for so_far, own in zip(total, (x, y, z, rx, ry, rz, ppm), strict=True)]
    return total


def ways(geographic: Code, target: Code) -> list[pyproj.Transformer]:
    try:
        group = TransformerGroup(f"EPSG:{geographic}", f"EPSG:{target}", allow_ballpark=False)
    except IndexError:
        # pyproj fails so when the only way there is of a kind that PROJ has not implemented.
        return []
    return [way for way in group.transformers if helmert(way.definition) is not None]


def shifts(datum: Code, geographic: Code) -> Iterator[Row]:
    # ETRS89 is within a metre of WGS 84, and some datums are tied only to it.
    found = ways(geographic, 4326) or ways(geographic, 4258)
    ranked = [(way.accuracy if way.accuracy >= 0 else UNKNOWN_ACCURACY_M, way) for way in found]
    for accuracy_m, way in sorted(ranked, key=lambda pair: pair[0]):
        numbers = ",".join(f"{round(value, 6) + 0:.10g}" for value in helmert(way.definition) or [])
        yield "shift", datum, area(way), f"{accuracy_m:g}", numbers


def successors(database: sqlite3.Connection) -> dict[Code, Code]:
    """For each withdrawn datum, that of the systems which replaced its own. PROJ has no shifts for most."""
    return dict(
        database.execute(
            """with systems as (select code, datum_code from geodetic_crs where auth_name = 'EPSG'
            union select own.code, datum_code from projected_crs own join geodetic_crs base
            on (base.auth_name, base.code) = (own.geodetic_crs_auth_name, own.geodetic_crs_code)
            where own.auth_name = 'EPSG')
            select old.datum_code, min(new.datum_code) from deprecation
            join systems old on old.code = deprecated_code join systems new on new.code = replacement_code
            join geodetic_datum datum on (datum.auth_name, datum.code) = ('EPSG', old.datum_code)
            join geodetic_datum later on (later.auth_name, later.code) = ('EPSG', new.datum_code)
            where deprecated_auth_name = 'EPSG' and table_name like '%crs' and datum.deprecated
            and not later.deprecated group by old.datum_code having count(distinct new.datum_code) = 1"""
        )
    )


def systems(database: sqlite3.Connection, current: dict[Code, Code]) -> Iterator[Row]:
    for code, datum, kind in database.execute(
        """select code, datum_code, type from geodetic_crs where auth_name = 'EPSG' and type like 'geographic%'
        union all select own.code, base.datum_code, base.type from projected_crs own join geodetic_crs base
        on (base.auth_name, base.code) = (own.geodetic_crs_auth_name, own.geodetic_crs_code)
        where own.auth_name = 'EPSG'"""
    ):
        crs = pyproj.CRS.from_epsg(code)
        try:
            definition = crs.to_proj4()
        except pyproj.exceptions.CRSError:
            continue
        definition = re.sub(r" \+(no_defs|type=crs|wktext|towgs84=\S+|nadgrids=\S+)", "", definition)
        for name, ellipsoid in (("WGS84", "WGS84"), ("NAD83", "GRS80"), ("NAD27", "clrk66")):
            definition = definition.replace(f"+datum={name}", f"+ellps={ellipsoid}")
        if "+R_A" in definition and crs.ellipsoid:
            # proj4rs passes over this request for the sphere of the same area.
            definition += (
                f" +R={(2 * crs.ellipsoid.semi_major_metre + crs.ellipsoid.semi_minor_metre) / 3:.0f}"
            )
        if crs.axis_info[0].unit_name == "grad":
            definition += " +in_grads"
        yield (
            "system",
            code,
            current.get(datum, datum),
            area(crs),
            3 if kind == "geographic 3D" else 2,
            definition,
        )


def datum_names(database: sqlite3.Connection, current: dict[Code, Code]) -> Iterator[Row]:
    """Registered names first, since an alias may be another's name."""
    found: dict[str, Code] = {}
    for name, code in database.execute(
        """select name, code from (select name, code, deprecated as rank from geodetic_datum
        where auth_name = 'EPSG' union all select alt_name, code, 2 from alias_name
        where table_name = 'geodetic_datum' and auth_name = 'EPSG' and source = 'ESRI') order by rank, code"""
    ):
        found.setdefault(re.sub("[^a-z0-9]", "", name.lower().removeprefix("d_")), current.get(code, code))
    return (("datum", name, code) for name, code in found.items())


def rows() -> Iterator[Row]:
    database = sqlite3.connect(Path(pyproj.datadir.get_data_dir()) / "proj.db")
    yield "version", pyproj.database.get_database_metadata("EPSG.VERSION")
    yield from database.execute(
        "select 'unit', code, conv_factor from unit_of_measure where auth_name = 'EPSG' and type = 'length'"
    )
    yield from database.execute(
        "select 'compound', code, horiz_crs_code, vertical_crs_code from compound_crs where auth_name = 'EPSG'"
    )
    for (code,) in database.execute("select code from vertical_crs where auth_name = 'EPSG'"):
        axis = pyproj.CRS.from_epsg(code).axis_info[0]
        yield "vertical", code, axis.unit_conversion_factor * (-1 if axis.direction == "down" else 1)
    current = successors(database)
    yield from systems(database, current)
    yield from datum_names(database, current)
    for datum, geographic, _ in database.execute(
        """select datum_code, code, min(deprecated * 1e6 + code + 1e5 * (code - datum_code != -2000))
        from geodetic_crs where auth_name = 'EPSG' and type = 'geographic 2D' group by datum_code"""
    ):
        yield from shifts(datum, geographic)


def geoid(gtx: bytes) -> Image.Image:
    """A post for each degree from 90 S and 180 W, in decimetres above 200 m below the ellipsoid."""
    _, _, step_deg, _, _, columns = struct.unpack_from(">4d2i", gtx)
    stride = round(1 / step_deg)
    image = Image.new("I;16", (361, 181))
    for y in range(image.height):
        for x in range(image.width):
            (height_m,) = struct.unpack_from(
                ">f", gtx, 40 + 4 * (y * stride * columns + x * stride % columns)
            )
            image.putpixel((x, y), round(10 * (height_m + 200)))
    return image


def main() -> None:
    warnings.simplefilter("ignore")
    gtx, folder = map(Path, sys.argv[1:])
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows())
    (folder / "epsg.tsv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    geoid(gtx.read_bytes()).save(folder / "egm96.png", optimize=True)


if __name__ == "__main__":
    main()
