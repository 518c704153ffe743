// Beside the map: what the colours mean, and what to keep in mind when reading them.

function swatch(colour) {
  const element = make("i", { className: "swatch" });
  element.style.background = colour;
  return element;
}

const hectares = (area) =>
  area !== undefined && make("span", { className: "area" }, `${number(area)} ha`);

function legendRows(layer) {
  const codes = Object.keys(layer.labels);
  return layer.legend.map((index, row) => {
    const band = layer.bands[index];
    const isFirstWithin = layer.limit && !band.fails && layer.bands[layer.legend[row - 1]]?.fails;
    return [
      isFirstWithin && make("li", { className: "limit" }, say(layer.limit)),
      make(
        "li",
        {},
        swatch(band.colour),
        make("span", {}, say(band.label)),
        layer.kind === "classes" && hectares(layer.areas?.[codes[index]]),
      ),
    ];
  });
}

const markSwatch = () => make("i", { className: "swatch dotted" });

const markRow = (mark) =>
  mark && make("li", {}, markSwatch(), make("span", {}, say(mark.title)), hectares(mark.area));

function raisedFlags(layer) {
  const raised = Object.entries(layer.areas ?? {}).filter(([, area]) => area > 0);
  return (
    layer.kind === "flags" &&
    make(
      "ul",
      { className: "bands small" },
      raised.map(([bit, area]) =>
        make("li", {}, make("span", {}, say(layer.labels[bit])), hectares(area)),
      ),
    )
  );
}

function areaLines({ area, beyond, volume, gained, limit }) {
  const lines = [];
  if (limit && area && Number.isFinite(beyond)) {
    lines.push(word("area_beyond", { beyond: number(beyond), area: number(area) }));
  }
  if (volume > 0) lines.push(word("volume_beyond", { volume: number(volume) }));
  if (Number.isFinite(gained)) lines.push(word("area_gained", { gained: number(gained) }));
  return lines.map((line) => make("p", { className: "tally" }, line));
}

/** How much of the map's right side the legend covers. On a phone it stands below the map. */
function legendWidth() {
  const aside = document.querySelector("aside");
  return getComputedStyle(aside).position === "absolute" ? aside.offsetWidth + 12 : 0;
}

function showLegend(layer) {
  const scenario = data.scenarios.find(({ name }) => name === layer.scenario);
  const unit = say(layer.unit);
  fill(
    byId("legend"),
    make("h2", {}, fullTitle(layer), unit && make("span", { className: "unit" }, ` (${unit})`)),
    scenario &&
      smallPrint(
        [`${word("scenario")} ${scenario.name}`, scenario.description].filter(Boolean).join(": "),
      ),
    make("ul", { className: "bands" }, legendRows(layer), markRow(markOn(layer))),
    raisedFlags(layer),
    areaLines(layer),
    smallPrint(data.grid?.factor > 1 && say(layer.resolution)),
  );
}
