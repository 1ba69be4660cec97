"""The map, checked against the positions in the inventory and the order of the downloaded ranking."""

import io
import math

import numpy as np
import pandas as pd
import shapely
from PIL import Image
from playwright.sync_api import expect

from tests.browser.maps import Map

_STREET = "<b>Mill</b> & Co"


def test_the_map_shows_picks_and_keeps_its_place(returning, village, tmp_path):
    pipes = pd.read_csv(village[0], dtype=str).assign(Street=_STREET)
    pipes.to_csv(tmp_path / "pipes.csv", index=False)
    lines = dict(zip(pipes["Pipe ID"], shapely.from_wkt(pipes["WKT"].fillna("POINT EMPTY")), strict=True))

    def along(pipe_id, share):
        return lines[pipe_id].interpolate(share, normalized=True).coords[0]

    visitor = returning("priorities", (tmp_path / "pipes.csv", village[1]), "auto")
    page = visitor.page
    ranking, shown = pd.read_csv(visitor.download("Download the ranking by pipe")), Map(visitor)
    first, last = ranking["pipe_id"].iloc[0], ranking.loc[ranking.tail(300)["length_m"].idxmax(), "pipe_id"]
    assert shown.colour_at(along(first, 0.5)) == "#5c0a2e"
    assert shown.hover(along(first, 0.5)).startswith(f"Rank 1: {first}, {_STREET}, ")

    page.get_by_role("button", name="Top 1%").click()
    assert shown.colour_at(along(first, 0.5)) != "#5c0a2e"

    # Any part of any pipe can be clicked, and the map then zooms to it.
    whole = shown.ask("map.scale")
    assert shown.click(along(last, 0.3)) == f"{last}, {_STREET}"
    block = ranking.set_index("pipe_id").loc[last, "block"]
    visitor.expect_text(f"Block {block} on")
    assert shown.ask("map.scale") > 2 * whole
    assert shown.ask("map.named") == [_STREET]
    assert np.nanmin(np.hypot(*(shown.layers()["Selected"] - along(last, 0)).T)) < 1e-6

    # The wheel zooms about the pointer, and a drag moves the map without picking.
    (x, y), near = shown.on_screen(along(last, 0.5)), shown.ask("map.scale")
    page.mouse.move(x, y)
    page.mouse.wheel(0, 200)
    page.wait_for_function("scale => document.querySelector('.pipe-map').map.scale < scale", arg=near)
    page.mouse.down()
    page.mouse.move(x + 40, y + 20, steps=3)
    page.mouse.up()
    visitor.type("Years ahead", 6)
    visitor.expect_text(f"Block {block} on")
    assert math.dist(shown.on_screen(along(last, 0.5)), (x + 40, y + 20)) < 2

    picture = Image.open(visitor.download("Download the map as a picture")).convert("RGB")
    assert (0x56, 0xB4, 0xE9) in {colour for _, colour in picture.getcolors(1 << 24)}

    # Tiles are asked for only now. They are answered here, so no request leaves the machine.
    assert visitor.outside == []
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), "#aaddaa").save(tile, "png")

    def answer(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue(), content_type="image/png", headers={"access-control-allow-origin": "*"})

    page.route("https://tile.openstreetmap.org/**", answer)
    page.get_by_text("Show a base map from the internet").click()
    expect(page.get_by_role("link", name="OpenStreetMap contributors")).to_be_visible()
    visitor.settle()
    (lon, lat), level = along(last, 0.5), int(asked[0].split("/")[3])
    column, row = (lon + 180) / 360, (1 - math.log(math.tan(math.radians(45 + lat / 2))) / math.pi) / 2
    assert f"https://tile.openstreetmap.org/{level}/{int(column * 2**level)}/{int(row * 2**level)}.png" in asked
    assert shown.ask("[...map.ground.getContext('2d').getImageData(9, 9, 1, 1).data]") == [0xAA, 0xDD, 0xAA, 255]
