"""Read and work the map on a visitor's page. Points are (longitude, latitude)."""

import numpy as np
from playwright.sync_api import expect
from pyproj import Transformer

# The map counts 2**32 units across the Web Mercator square, from its top left.
_METRES = 2 * np.pi * 6_378_137 / 2**32 * np.array([1, -1])
_TO_MERCATOR = Transformer.from_crs("EPSG:4326", "EPSG:3857", always_xy=True)


def _lon_lat(numbers):
    units = np.reshape(numbers, (-1, 2))
    points = np.column_stack(_TO_MERCATOR.transform(*((units - 2**31) * _METRES).T, direction="INVERSE"))
    return np.where(units == 0, np.nan, points)


class Map:
    def __init__(self, visitor):
        self.visitor, self.mouse = visitor, visitor.page.mouse
        self.root = visitor.page.locator(".pipe-map")

    def ask(self, expression, argument=None):
        """Of the `map`, once it is drawn."""
        expect(self.root).to_have_attribute("aria-busy", "false")
        return self.root.evaluate(f"({{map}}, argument) => {expression}", argument)

    def layers(self):
        """The points of each, by its name in the legend, with a row of NaN between lines."""
        layers = self.ask("map.layers.map(layer => [layer.name, Array.from(layer.points)])")
        return {name: _lon_lat(numbers) for name, numbers in layers}

    def on_sheet(self, point):
        """In pixels from the map's corner. The point must be in view."""
        units = np.array(_TO_MERCATOR.transform(*point)) / _METRES + 2**31
        x, y, width, height = self.ask("[...map.toScreen(...argument), map.width, map.height]", units.tolist())
        assert 0 < x < width
        assert 0 < y < height
        return x, y

    def on_screen(self, point):
        self.root.scroll_into_view_if_needed()
        (x, y), box = self.on_sheet(point), self.root.locator(".sheet").bounding_box()
        return box["x"] + x, box["y"] + y

    def colour_at(self, point):
        """That of the pixel that was drawn there."""
        pixel = self.ask("[...map.canvas.getContext('2d').getImageData(...argument, 1, 1).data]", self.on_sheet(point))
        return "#" + bytes(pixel[:3]).hex()

    def hover(self, point):
        """Returns what the map says of the place."""
        self.mouse.move(*self.on_screen(point), steps=2)
        expect(self.root.locator(".tip")).to_be_visible()
        return self.root.locator(".tip").text_content()

    def click(self, point):
        """Returns what the map said of the place."""
        said = self.hover(point)
        self.mouse.click(*self.on_screen(point))
        self.visitor.settle()
        return said

    def leading_pipe(self):
        """A point on the first pipe of the first layer."""
        return _lon_lat(self.ask("Array.from(map.layers[0].points.subarray(0, 4))")).mean(axis=0)
