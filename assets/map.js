// The dashboard's map, on a plain canvas, which is quick without a graphics card.
//
// One container holds the map and its parts, which pipefail_core/charts/maps.py packs. Each part is an element of its
// own, so Streamlit sends it again only when it has changed. Points are Web Mercator, with the world WORLD units wide,
// as x and y in turn. An x of 0 parts two lines.

const WORLD = 2 ** 32, TILE_PX = 256, DEEPEST_TILE = 19, MOST_TILES = 300;
const LEAST_SCALE = TILE_PX / WORLD, MOST_SCALE = 0.5;
const REACH_PX = 9, MARKED_PX = 3, DRAG_PX = 4, MARGIN_PX = 16;
// A layer that would cover more of the map than this is drawn with thinner lines.
const MOST_INK = 0.05, THINNEST_PX = 0.85, MOST_WIDE_LINES = 30000;
// With more segments than this in view, a gesture moves the last picture, and the map is drawn when it pauses.
const MOST_SEGMENTS_LIVE = 12000, PAUSE_MS = 120;
const INK = "#1c2b36", LETTER_PX = 11;

export default function ({ data, parentElement: host, setTriggerValue }) {
  const frame = host.closest("[class*=st-key-map_]");
  if (data instanceof Uint8Array) {
    const numbers = new DataView(data.buffer, data.byteOffset);
    if (host.mapPart?.checksum !== numbers.getUint32(0, true)) host.mapPart = unpack(data, numbers);
    host.dataset.mapPart = "";
  } else {
    host.map ??= new PipeMap(host, frame);
    host.map.configure(data, (row) => setTriggerValue("pick", row));
  }
  frame.querySelector(".pipe-map")?.map.gather();
}

/** A checksum, the length of the JSON, the JSON, and then the arrays that it points to with {$array: [start, size]}. */
function unpack(bytes, numbers) {
  const end = 8 + numbers.getUint32(4, true);
  const arrays = new Uint32Array(bytes.slice(end).buffer);
  const resolve = (item) => {
    for (const [name, value] of Object.entries(item)) {
      if (value?.$array) item[name] = arrays.subarray(value.$array[0], value.$array[0] + value.$array[1]);
    }
  };
  const part = JSON.parse(new TextDecoder().decode(bytes.subarray(8, end)));
  [part, ...part.layers].forEach(resolve);
  if (part.starts) {
    part.owners = new Uint32Array(part.starts.at(-1));
    for (let row = 0; row + 1 < part.starts.length; row++) part.owners.fill(row, part.starts[row], part.starts[row + 1]);
  }
  part.checksum = numbers.getUint32(0, true);
  return part;
}

function add(parent, tag, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

function distanceToSegment(x, y, x0, y0, x1, y1) {
  const dx = x1 - x0, dy = y1 - y0;
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x0 + along * dx - x, y0 + along * dy - y);
}

/** The shares of the way from `from` to `to` between which it is within 0 and `size`. */
function within(from, to, size) {
  const one = -from / (to - from || 1e-9), other = (size - from) / (to - from || 1e-9);
  return [Math.max(0, Math.min(one, other)), Math.min(1, Math.max(one, other))];
}

class PipeMap {
  parts = [];
  layers = [];
  marked = new Map();
  shown = new Map();
  tiles = new Map();

  constructor(host, frame) {
    this.frame = frame;
    this.root = Object.assign(add(host, "div", "pipe-map"), { map: this });
    this.sheet = add(this.root, "div", "sheet");
    this.ground = add(this.sheet, "canvas", "tiles");
    this.canvas = add(this.sheet, "canvas", "lines");
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", "A map of the mains");
    this.overlay = add(this.sheet, "canvas", "pointed");
    this.tip = Object.assign(add(this.sheet, "div", "tip"), { hidden: true });
    this.credit = add(this.sheet, "a", "credit", "© OpenStreetMap contributors");
    Object.assign(this.credit, { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer" });
    this.legend = add(this.root, "div", "legend");
    const tools = add(this.sheet, "div", "tools");
    for (const [sign, title, onclick] of [
      ["+", "Zoom in", () => this.zoom(2)],
      ["−", "Zoom out", () => this.zoom(0.5)],
      ["All", "Show the whole network", () => this.frameOn(this.mains.bounds)],
      ["PNG", "Download the map as a picture", () => this.download()],
    ]) {
      Object.assign(add(tools, "button", "", sign), { title, ariaLabel: title, onclick });
    }
    this.listen();
    new ResizeObserver(() => {
      if (this.width !== this.sheet.clientWidth || this.height !== this.sheet.clientHeight) this.drawSoon();
    }).observe(this.sheet);
  }

  configure(settings, onPick) {
    const changed = JSON.stringify(settings) !== JSON.stringify(this.settings);
    Object.assign(this, { settings, onPick });
    this.root.style.height = `${settings.height}px`;
    this.root.classList.toggle("plain", settings.plain);
    this.credit.hidden = !settings.tiles;
    if (changed) this.drawSoon();
  }

  /** Takes up the parts that have arrived. The user's own panning and zooming last until another view is asked for. */
  gather() {
    const parts = [...this.frame.querySelectorAll("[data-map-part]")].map((host) => host.mapPart);
    const same = parts.length === this.parts.length && parts.every((part, at) => part === this.parts[at]);
    if (same || parts.length !== this.settings.parts) return;
    this.parts = parts;
    this.mains = parts.find((part) => part.starts);
    this.layers = parts.flatMap((part) => part.layers).sort((one, other) => one.rank - other.rank);
    this.marked = new Map(parts.flatMap((part) => (part.mark_labels ?? []).map((label, at) => [part.marks[at], label])));
    this.leading = new Set(parts.find((part) => part.leading)?.leading);
    const view = parts.find((part) => part.view)?.view ?? this.mains.bounds;
    if (String(view) !== String(this.asked)) this.framed = this.asked = view;
    this.fillLegend();
    this.drawSoon();
  }

  isShown(layer) {
    return this.shown.get(layer.name) ?? !layer.hidden;
  }

  fillLegend() {
    this.legend.replaceChildren();
    for (const layer of this.layers) {
      const entry = add(this.legend, "button", ""), size = Math.min(layer.size, 11);
      const swatch = { background: layer.colour, height: `${size}px`, width: `${layer.dots ? size : 20}px` };
      Object.assign(add(entry, "span", layer.dots ? "dot" : "").style, swatch);
      entry.append(layer.name);
      entry.ariaPressed = this.isShown(layer);
      entry.onclick = () => {
        this.shown.set(layer.name, !this.isShown(layer));
        entry.ariaPressed = this.isShown(layer);
        this.drawSoon();
      };
    }
  }

  // The view is `x` and `y` in the middle, and `scale` pixels to the unit. While it is `framed`, it fits those bounds.

  toScreen(x, y) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2];
  }

  frameOn(bounds) {
    this.framed = bounds;
    this.drawSoon();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, this.scale * factor)), change = 1 / this.scale - 1 / scale;
    this.moveTo(this.x + (x - this.width / 2) * change, this.y + (y - this.height / 2) * change, scale);
  }

  moveTo(x, y, scale) {
    if (!this.drawn) return;
    Object.assign(this, { x, y, scale, framed: null });
    this.pointAt(null);
    if (this.drawn.segments < MOST_SEGMENTS_LIVE) return this.drawSoon();
    const [left, top] = this.toScreen(this.drawn.x, this.drawn.y);
    const shift = `translate(${left - this.width / 2}px, ${top - this.height / 2}px)`;
    this.canvas.style.transform = `${shift} scale(${scale / this.drawn.scale})`;
    this.drawTiles();
    this.root.ariaBusy = true;
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.drawSoon(), PAUSE_MS);
  }

  listen() {
    const on = (kind, handle) => this.overlay.addEventListener(kind, handle, { passive: false });
    let held = null;
    on("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(2 ** Math.max(-1, Math.min(1, -pixels / 250)), event.offsetX, event.offsetY);
    });
    on("pointerdown", (event) => {
      if (event.button || !event.isPrimary) return;
      held = { x: event.offsetX, y: event.offsetY, dragged: false };
      this.overlay.setPointerCapture(event.pointerId);
    });
    on("pointermove", ({ offsetX: x, offsetY: y, isPrimary }) => {
      if (!held) return this.pointAt(this.nearest(x, y), x, y);
      if (!isPrimary || (!held.dragged && Math.hypot(x - held.x, y - held.y) < DRAG_PX)) return;
      this.moveTo(this.x - (x - held.x) / this.scale, this.y - (y - held.y) / this.scale, this.scale);
      held = { x, y, dragged: true };
    });
    on("pointerup", ({ offsetX: x, offsetY: y }) => {
      const row = held && !held.dragged && this.settings.picks ? this.nearest(x, y, false)?.row : undefined;
      held = null;
      if (row !== undefined) this.onPick(row);
    });
    on("pointercancel", () => (held = null));
    on("pointerleave", () => this.pointAt(null));
  }

  /** Calls `visit(at, x0, y0, x1, y1)`, in pixels, for each segment that may touch the box. A lone point is one too. */
  eachSegment(points, visit, left = 0, top = 0, right = this.width, bottom = this.height) {
    const { scale } = this, [dx, dy] = this.toScreen(0, 0);
    const west = (left - REACH_PX - dx) / scale, east = (right + REACH_PX - dx) / scale;
    const north = (top - REACH_PX - dy) / scale, south = (bottom + REACH_PX - dy) / scale;
    for (let at = 0; at < points.length; at += 2) {
      const last = at + 2 === points.length || !points[at + 2], to = last ? at : at + 2;
      if (!points[at] || (last && at && points[at - 2])) continue;
      const x0 = points[at], y0 = points[at + 1], x1 = points[to], y1 = points[to + 1];
      if ((x0 < west && x1 < west) || (x0 > east && x1 > east)) continue;
      if ((y0 < north && y1 < north) || (y0 > south && y1 > south)) continue;
      visit(at / 2, x0 * scale + dx, y0 * scale + dy, x1 * scale + dx, y1 * scale + dy);
    }
  }

  eachDot({ points }, visit) {
    for (let at = 0; at < points.length; at += 2) {
      const [x, y] = this.toScreen(points[at], points[at + 1]);
      if (Math.min(x, y, this.width - x, this.height - y) > -MARGIN_PX) visit(at / 2, x, y);
    }
  }

  /** The dot or the pipe at the pointer. In a crowd, a pipe that is ranked or planned wins. */
  nearest(x, y, dots = true) {
    if (!this.drawn) return null;
    const { ids, owners, streets, street_of: streetOf, layers } = this.mains;
    let best = null, least = Infinity;
    for (const layer of this.layers.filter((layer) => dots && layer.labels && this.isShown(layer))) {
      this.eachDot(layer, (at, dotX, dotY) => {
        const apart = Math.hypot(dotX - x, dotY - y);
        if (apart < Math.min(least, layer.size / 2 + 2)) [best, least] = [{ label: layer.labels[at] }, apart];
      });
    }
    if (best) return best;
    const consider = (at, ...ends) => {
      const row = owners[at], apart = distanceToSegment(x, y, ...ends);
      const handicapped = apart + (this.marked.has(row) ? 0 : MARKED_PX);
      if (ids[row] && apart < REACH_PX && handicapped < least) [best, least] = [row, handicapped];
    };
    this.eachSegment(layers[0].points, consider, x, y, x, y);
    if (best === null) return null;
    return { row: best, label: this.marked.get(best) ?? [ids[best], streets[streetOf[best]]].filter(Boolean).join(", ") };
  }

  pointAt(found, x, y) {
    if (!found && this.tip.hidden) return;
    const pen = this.cleared(this.overlay), onPipe = found?.row !== undefined;
    this.tip.hidden = !found;
    this.overlay.style.cursor = onPipe && this.settings.picks ? "pointer" : "";
    if (!found) return;
    this.tip.textContent = found.label;
    const left = Math.max(0, Math.min(x + 12, this.width - this.tip.offsetWidth));
    const top = y > this.height / 2 ? y - 14 - this.tip.offsetHeight : y + 20;
    this.tip.style.transform = `translate(${left}px, ${top}px)`;
    if (onPipe) {
      const { starts, layers } = this.mains;
      this.stroke(pen, layers[0].points.subarray(2 * starts[found.row], 2 * starts[found.row + 1]), INK, 4);
    }
  }

  cleared(canvas) {
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    return pen;
  }

  drawSoon() {
    this.root.ariaBusy = true;
    this.coming ||= requestAnimationFrame(() => {
      this.coming = 0;
      this.draw();
    });
  }

  draw() {
    Object.assign(this, { width: this.sheet.clientWidth, height: this.sheet.clientHeight });
    if (!this.mains || !this.width || !this.height) return;
    if (this.framed) {
      const [left, top, right, bottom] = this.framed;
      const fits = 0.93 * Math.min(this.width / (right - left), this.height / (bottom - top));
      Object.assign(this, { x: (left + right) / 2, y: (top + bottom) / 2, scale: Math.min(fits, MOST_SCALE / 8) });
    }
    this.pointAt(null);
    this.drawTiles();
    const pen = this.cleared(this.canvas);
    this.drawn = { x: this.x, y: this.y, scale: this.scale, segments: 0 };
    for (const layer of this.layers.filter((layer) => this.isShown(layer)).sort((one, other) => one.depth - other.depth)) {
      layer.dots ? this.drawDots(pen, layer) : this.drawLines(pen, layer);
    }
    this.named = this.settings.tiles || this.settings.plain ? [] : this.nameStreets(pen);
    this.canvas.style.transform = "";
    this.root.ariaBusy = false;
  }

  drawLines(pen, layer) {
    let length = 0, lines = 0, next = -1;
    this.eachSegment(layer.points, (at, x0, y0, x1, y1) => {
      length += Math.min(Math.abs(x1 - x0) + Math.abs(y1 - y0), this.width);
      lines += at !== next;
      next = at + 1;
      this.drawn.segments++;
    });
    const ink = ((length + lines * layer.size) * layer.size) / (this.width * this.height);
    const width = Math.max(layer.size * Math.min(1, Math.sqrt(MOST_INK / ink)), layer.size / 2.2, THINNEST_PX);
    // Grey mains would be lost among the roads of a base map.
    const colour = this.settings.tiles && layer.on_tiles ? layer.on_tiles : layer.colour;
    // A line of at most one device pixel takes a far quicker path through the browser.
    this.stroke(pen, layer.points, colour, lines > MOST_WIDE_LINES ? Math.min(width, 1 / devicePixelRatio) : width);
  }

  stroke(pen, points, colour, width) {
    const cap = width > 1 ? "round" : "butt";
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: cap, lineJoin: "round" });
    let next = -1, lines = 0, lastX = 0, lastY = 0;
    pen.beginPath();
    this.eachSegment(points, (at, x0, y0, x1, y1) => {
      if (at !== next) {
        // The time to fill one path grows faster than its lines.
        if (++lines % 50 === 0) {
          pen.stroke();
          pen.beginPath();
        }
        pen.moveTo((lastX = x0), (lastY = y0));
      }
      next = at + 1;
      const goesOn = points[2 * at + 4] && points[2 * at + 2];
      if (goesOn && Math.abs(x1 - lastX) + Math.abs(y1 - lastY) < 1) return;
      // A line of no length would not be drawn.
      pen.lineTo((lastX = x1 + 0.01), (lastY = y1));
    });
    pen.stroke();
  }

  drawDots(pen, layer) {
    let dots = 0;
    this.eachDot(layer, () => dots++);
    const ink = (dots * layer.size ** 2) / (this.width * this.height);
    const radius = Math.max((layer.size / 2) * Math.min(1, Math.sqrt(MOST_INK / ink)), 1);
    this.drawn.segments += dots;
    pen.fillStyle = layer.colour;
    this.eachDot(layer, (_, x, y) => {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
    });
  }

  /** The streets in view: those of the leading pipes and then the longest, each with a few places for its name. */
  streetsInView() {
    const { owners, streets, street_of: streetOf, layers } = this.mains, found = new Map();
    // In a wide view, an even sample of the pipes tells the long streets.
    const stride = Math.ceil(this.drawn.segments / MOST_SEGMENTS_LIVE);
    this.eachSegment(layers[0].points, (at, x0, y0, x1, y1) => {
      const row = owners[at], name = streets[streetOf[row]], leads = this.leading.has(row);
      if (!name || (row % stride && !leads)) return;
      const [left, right] = within(x0, x1, this.width), [top, bottom] = within(y0, y1, this.height);
      const from = Math.max(left, top), to = Math.min(right, bottom), middle = (from + to) / 2;
      if (to <= from) return;
      if (!found.has(name)) found.set(name, { name, length: 0, leads: false, places: [] });
      const street = found.get(name), { places } = street;
      const length = (to - from) * Math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2), worth = length + leads * 1e6;
      street.length += length;
      street.leads ||= leads;
      if (places.length === 4 && worth <= places[3].worth) return;
      const angle = length > 20 ? Math.atan((y1 - y0) / (x1 - x0)) : 0;
      places.push({ worth, angle, x: x0 + middle * (x1 - x0), y: y0 + middle * (y1 - y0) });
      places.sort((one, other) => other.worth - one.worth).splice(4);
    });
    return [...found.values()].sort((one, other) => other.leads - one.leads || other.length - one.length);
  }

  /** Writes as many names as fit without overprinting, and returns them. */
  nameStreets(pen) {
    const most = this.drawn.segments > 3000 ? 10 : 30, boxes = [];
    pen.font = `${LETTER_PX}px ${getComputedStyle(this.root).fontFamily}`;
    Object.assign(pen, { textAlign: "center", fillStyle: INK, strokeStyle: "rgba(255,255,255,0.9)", lineWidth: 3.5 });
    for (const { name, places } of this.streetsInView().slice(0, 200)) {
      const half = pen.measureText(name).width / 2;
      for (const { x, y, angle } of boxes.length < most ? places : []) {
        const cos = Math.cos(angle), sin = Math.sin(angle);
        const box = { name, x: x + sin * LETTER_PX, y: y - cos * LETTER_PX };
        Object.assign(box, { wide: cos * half + LETTER_PX, tall: Math.abs(sin) * half + LETTER_PX });
        const inside = Math.min(box.x, this.width - box.x) > box.wide && Math.min(box.y, this.height - box.y) > box.tall;
        const meets = (other) => Math.abs(other.x - box.x) < other.wide + box.wide && Math.abs(other.y - box.y) < other.tall + box.tall;
        if (!inside || boxes.some(meets)) continue;
        boxes.push(box);
        pen.save();
        pen.transform(cos, sin, -sin, cos, box.x, box.y);
        pen.strokeText(name, 0, 3);
        pen.fillText(name, 0, 3);
        pen.restore();
        break;
      }
    }
    return boxes.map((box) => box.name);
  }

  /** Nothing is fetched unless the user has asked for the base map. */
  drawTiles() {
    const pen = this.cleared(this.ground);
    if (!this.settings.tiles) return;
    const level = Math.max(0, Math.min(DEEPEST_TILE, Math.round(Math.log2((this.scale * WORLD) / TILE_PX))));
    const count = 2 ** level, size = (WORLD / count) * this.scale, [left, top] = this.toScreen(0, 0);
    for (let x = Math.max(0, Math.floor(-left / size)); x < count && left + x * size < this.width; x++) {
      for (let y = Math.max(0, Math.floor(-top / size)); y < count && top + y * size < this.height; y++) {
        const tile = this.tile(`https://tile.openstreetmap.org/${level}/${x}/${y}.png`);
        const [from, to] = [x, x + 1].map((at) => Math.round(left + at * size));
        const [upper, lower] = [y, y + 1].map((at) => Math.round(top + at * size));
        if (tile.complete && tile.naturalWidth) pen.drawImage(tile, from, upper, to - from, lower - upper);
      }
    }
  }

  tile(src) {
    if (!this.tiles.has(src)) {
      if (this.tiles.size > MOST_TILES) this.tiles.delete(this.tiles.keys().next().value);
      const onload = () => {
        this.credit.textContent = "© OpenStreetMap contributors";
        this.drawTiles();
      };
      const onerror = () => (this.credit.textContent = "OpenStreetMap could not be reached");
      this.tiles.set(src, Object.assign(new Image(), { crossOrigin: "anonymous", onload, onerror, src }));
    }
    return this.tiles.get(src);
  }

  /** The map as it is shown, with its legend. */
  download() {
    const whole = this.root.getBoundingClientRect(), picture = document.createElement("canvas");
    Object.assign(picture, { width: whole.width * devicePixelRatio, height: whole.height * devicePixelRatio });
    const pen = picture.getContext("2d");
    const place = (element) => {
      const { left, top, width, height } = element.getBoundingClientRect();
      return [left - whole.left, top - whole.top, width, height];
    };
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { fillStyle: "white", font: `12px ${getComputedStyle(this.root).fontFamily}`, textBaseline: "middle" });
    pen.fillRect(0, 0, whole.width, whole.height);
    for (const canvas of [this.ground, this.canvas]) pen.drawImage(canvas, ...place(canvas));
    for (const swatch of this.legend.querySelectorAll("[aria-pressed=true] span")) {
      const [left, top, width, height] = place(swatch);
      pen.fillStyle = swatch.style.backgroundColor;
      pen.fillRect(left, top, width, height);
      pen.fillStyle = INK;
      pen.fillText(swatch.parentElement.textContent, left + width + 5, top + height / 2);
    }
    if (this.settings.tiles) {
      const [left, top, , height] = place(this.credit);
      pen.fillText(this.credit.textContent, left - 8, top + height / 2);
    }
    Object.assign(document.createElement("a"), { href: picture.toDataURL(), download: "map.png" }).click();
  }
}
