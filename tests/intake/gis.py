"""Write small GIS files for the tests."""

import io
import zipfile

import numpy as np
import pyogrio.raw
import shapely

from pipefail_core.network import geometry

UTM = "EPSG:32631"
# Three pipes near the central meridian of UTM zone 31, where 1 m on the ground is 0.9996 m on the map.
LINES = shapely.linestrings(
    [[(500_000, 5e6 + y), (500_000 + metres * 0.9996, 5e6 + y)] for y, metres in ((0, 100), (6, 60), (500, 250))]
)
FIELDS = {"PIPE_ID": ["a", "b", "c"], "LAID": [1960, 2015, 1970], "MATERIAL": ["CI", "PVC", "CI"]}
LOG = "Pipe ID,Break date\na,2011-03-04\nc,2018-12-25\n"


def write_layer(path, fields=FIELDS, shapes=LINES, crs=UTM, **options):
    shapes = geometry.convert(shapes, UTM, crs or UTM)
    values = [np.array(column, dtype=object if isinstance(column[0], str) else "int32") for column in fields.values()]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), values, list(fields), geometry_type=shapes[0].geom_type, crs=crs, **options
    )
    return path


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def zip_of(folder):
    return zipped(
        {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    )
