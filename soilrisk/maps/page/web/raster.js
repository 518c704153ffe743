// Draws a grid's values in web Mercator, through the mesh of assessment.py.

const mercator = L.Projection.SphericalMercator;

/** The grid's column and row, with fractions, under a point in web Mercator. */
function meshPosition(x, y, position = [0, 0]) {
  const { box, nodes, cols, rows } = data.grid;
  const across = ((x - box[0]) / (box[2] - box[0])) * (nodes - 1);
  const down = ((box[3] - y) / (box[3] - box[1])) * (nodes - 1);
  if (!(across >= 0 && across < nodes - 1 && down >= 0 && down < nodes - 1)) return null;
  const [u, v] = [across % 1, down % 1];
  const a = Math.floor(down) * nodes + Math.floor(across);
  const b = a + nodes;
  if (cols[a] === null || cols[a + 1] === null || cols[b] === null || cols[b + 1] === null)
    return null;
  position[0] =
    (cols[a] * (1 - u) + cols[a + 1] * u) * (1 - v) + (cols[b] * (1 - u) + cols[b + 1] * u) * v;
  position[1] =
    (rows[a] * (1 - u) + rows[a + 1] * u) * (1 - v) + (rows[b] * (1 - u) + rows[b + 1] * u) * v;
  return position;
}

function blockAt(position) {
  if (!position) return -1;
  const { width, height, factor, shape } = data.grid;
  const col = position[0],
    row = position[1];
  if (col < 0 || row < 0 || col >= width || row >= height) return -1;
  return Math.floor(row / factor) * shape[1] + Math.floor(col / factor);
}

/** The worst band of the blocks that share a pixel, so that zooming out hides no hot spot. */
function worstBand(layer, place, span) {
  const [height, width] = data.grid.shape;
  const top = Math.floor(place / width) - (span >> 1),
    left = (place % width) - (span >> 1);
  const sign = layer.worse === "low" ? -1 : 1;
  let worst = UNKNOWN;
  for (let row = Math.max(top, 0); row < Math.min(top + span, height); row++) {
    for (let col = Math.max(left, 0); col < Math.min(left + span, width); col++) {
      const band = layer.band[row * width + col];
      if (band !== UNKNOWN && (worst === UNKNOWN || sign * band > sign * worst)) worst = band;
    }
  }
  return worst;
}

function blocksPerPixel(pixelMetres) {
  const { box, shape } = data.grid;
  const blocks = pixelMetres * Math.max(shape[1] / (box[2] - box[0]), shape[0] / (box[3] - box[1]));
  return blocks > 0.7 ? Math.ceil(blocks * 1.42) : 1; // the grid may lie at an angle
}

const MARK_INK = [70, 32, 110];

/** Whether the mark has ink on a pixel: on dots, and on an outline that shows the smallest spot. */
function isInked(isMarked, x, y) {
  if (!isMarked(x, y)) return false;
  const isDot = x % 8 >= 5 && y % 8 >= 5;
  return isDot || [-2, 2].some((step) => !isMarked(x + step, y) || !isMarked(x, y + step));
}

function paintTile(canvas, northWest, pixelMetres, layer, flags) {
  const size = canvas.width;
  const image = new ImageData(size, size);
  const pixels = image.data;
  const colours = layer.bands.map(({ colour }) =>
    [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16)),
  );
  const span = layer.worse || layer.kind === "flags" ? blocksPerPixel(pixelMetres) : 1;
  const position = [0, 0];
  const placeAt = (x, y) => {
    const east = northWest.x + (x + 0.5) * pixelMetres,
      north = northWest.y - (y + 0.5) * pixelMetres;
    return blockAt(meshPosition(east, north, position));
  };
  const bandOf = (each, place) => (span > 1 ? worstBand(each, place, span) : each.band[place]);
  const mark = markOn(layer);
  const isMarked = (x, y) => {
    const place = placeAt(x, y);
    return place >= 0 && bandOf(mark, place) === 1;
  };
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x++) {
      const place = placeAt(x, y);
      if (place < 0) continue;
      const band = bandOf(layer, place);
      if (!colours[band]) continue;
      // Where cells share a pixel or a block, one that fails goes before the mark.
      const hasInk = mark && !layer.bands[band].fails && isInked(isMarked, x, y);
      const colour = hasInk ? MARK_INK : colours[band];
      const isHatched = (x + y) % 8 === 0 && flags.some((isFlagged) => isFlagged(place));
      const ink = colour[0] + colour[1] + colour[2] < 300 ? 255 : 0;
      const at = 4 * (y * size + x);
      for (let i = 0; i < 3; i++)
        pixels[at + i] = isHatched ? 0.74 * colour[i] + 0.26 * ink : colour[i];
      pixels[at + 3] = 255;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

const RasterTiles = L.GridLayer.extend({
  createTile({ x, y, z }) {
    const size = this.getTileSize().x;
    const canvas = make("canvas", { width: size, height: size });
    const world = 2 * Math.PI * mercator.R;
    const tileMetres = (world * size) / 256 / 2 ** z;
    const northWest = { x: x * tileMetres - world / 2, y: world / 2 - y * tileMetres };
    paintTile(canvas, northWest, tileMetres / size, this.options.layer, this.options.flags);
    return canvas;
  },
});

const rasterSurface = {
  draw(layer, flags, pane) {
    const [west, south, east, north] = data.degrees;
    return new RasterTiles({
      layer,
      flags,
      pane,
      bounds: [
        [south, west],
        [north, east],
      ],
      noWrap: true,
    });
  },

  /** What lies at a point: its place in the layers, and its name. */
  find(latlng) {
    const { x, y } = mercator.project(latlng);
    const position = meshPosition(x, y);
    const place = blockAt(position);
    if (place < 0) return null;
    const { west, north, cell_width, cell_height, decimals, crs } = data.grid;
    const coordinates = [west + position[0] * cell_width, north - position[1] * cell_height];
    const written = coordinates.map((each) => each.toFixed(decimals)).join(", ");
    return { place, latlng, name: zoneAt(latlng), position: `${written} (${crs})` };
  },
};
