// The values at one place: a row for each substance, with all else folded away.

const POPUP_TOPICS = ["input", "limit", "verdict", "uncertainty", "flags"];
const popup = L.popup({ className: "values" });
let areValuesUnfolded = Boolean(data.sites);

/** A row for each layer: its base and, under a scenario, its counterpart there. */
function popupRows(chosen) {
  const topics = data.sites ? data.topics : unique([...POPUP_TOPICS, chosen.topic]);
  const rows = topics
    .flatMap((topic) => under(null).filter((layer) => layer.topic === topic))
    .filter((layer) => layer.topic !== "uncertainty" || layer.criterion !== null);
  // A scenario lacks the layers that it leaves as they are, and a probability that it makes void.
  const inScenario = (layer) =>
    counterpart(layer, chosen.scenario) ?? (layer.topic === "uncertainty" ? undefined : layer);
  return rows.map((layer) => (chosen.scenario ? [layer, inScenario(layer)] : [layer]));
}

/** The layers of one role and substance, as they are under the scenario on show. */
function ofRole(role, substance) {
  return under(null)
    .filter((layer) => layer.role === role && layer.substance === substance)
    .map((layer) => counterpart(layer, state.layer.scenario) ?? layer);
}

/** Where there is a verdict, every substance has a row: also one that could not be assessed. */
function judgedSubstances() {
  const own = (roles) =>
    under(null).filter((layer) => layer.substance && roles.includes(layer.role));
  const listed = own(["verdict"]).length > 0 ? own(["input", "verdict"]) : [];
  return unique(listed.map((layer) => layer.substance));
}

/** The layers that the table of substances reads. */
const summaryLayers = () =>
  judgedSubstances().flatMap((substance) =>
    ["input", "masc", "receptor_masc", "critical", "verdict"].flatMap((role) =>
      ofRole(role, substance),
    ),
  );

/** The limit and who sets it. Where a receptor lacks an input, the lowest of the others counts. */
function limitAt(substance, place) {
  const [[masc], [critical]] = [ofRole("masc", substance), ofRole("critical", substance)];
  const known = (layer) => layer && valueAt(layer, place) !== null;
  const [lowest] = ofRole("receptor_masc", substance)
    .filter(known)
    .sort((a, b) => valueAt(a, place) - valueAt(b, place));
  // A block's commonest receptor need not be the one with its lowest limit.
  const isExact = known(critical) && !(data.grid.factor > 1 && lowest);
  const code = isExact ? valueAt(critical, place) : critical?.codes[lowest?.receptor];
  const whom = code ? say(critical.labels[code]) : "–";
  if (known(masc)) return [number(valueAt(masc, place)), whom];
  return [lowest ? `≤\u00a0${number(valueAt(lowest, place))}` : "–", whom];
}

function substanceRow(substance, place) {
  const [[content], [verdict]] = [ofRole("input", substance), ofRole("verdict", substance)];
  const value = content ? valueAt(content, place) : null;
  const band = verdict && bandAt(verdict, place);
  const hasReceptors = Object.keys(verdict?.bases ?? {}).length > 0;
  const without = hasReceptors ? "no_verdict" : "unassessed";
  const [limit, whom] = band && !hasReceptors ? ["–", word("law")] : limitAt(substance, place);
  const row = make(
    "tr",
    {},
    make("th", { scope: "row" }, substanceName(substance)),
    make("td", {}, value === null ? "–" : number(value)),
    make("td", {}, limit),
    make("td", { className: "words" }, whom),
    make(
      "td",
      { className: "words verdict" },
      band ? [swatch(band.colour), say(band.label)] : word(without),
    ),
  );
  row.dataset.substance = substance;
  return row;
}

function substanceTable(place) {
  const severity = (substance) =>
    Math.max(0, ...ofRole("verdict", substance).map((verdict) => valueAt(verdict, place)));
  const substances = judgedSubstances().sort((a, b) => severity(b) - severity(a));
  const head = (key, className = "") => make("th", { scope: "col", className }, word(key));
  return (
    substances.length > 0 &&
    make(
      "table",
      { className: "substances" },
      make(
        "tr",
        {},
        make("th", { scope: "col" }, "mg/kg"),
        [head("content"), head("masc"), head("for_whom", "words"), head("judged", "words")],
      ),
      substances.map((substance) => substanceRow(substance, place)),
    )
  );
}

function valueCell(layer, place) {
  if (!layer) return make("td", {}, "–");
  const className = `${layer.kind} ${bandAt(layer, place)?.fails ? "fails" : ""}`;
  return make("td", { className }, valueText(layer, place));
}

function valueTable(rows, place) {
  const { scenario } = state.layer;
  const heads =
    scenario && ["", word("base"), scenario].map((text) => make("th", { scope: "col" }, text));
  return make(
    "table",
    { className: "layers" },
    heads && make("tr", {}, heads),
    rows.map((row) => {
      const cells = row.map((layer) => valueCell(layer, place));
      const line = make("tr", {}, make("th", { scope: "row" }, say(row[0].title)), cells);
      line.dataset.layer = row[0].name;
      return line;
    }),
  );
}

function allValues(rows, place) {
  const shown = rows.filter(
    (row) => row[0].kind !== "flags" || row.some((each) => each && valueAt(each, place)),
  );
  const order = unique([null, state.layer.substance, ...shown.map(([layer]) => layer.substance)]);
  const sections = order.map((substance) => {
    const own = shown.filter(([layer]) => layer.substance === substance);
    const title = substance && make("h4", {}, substanceName(substance));
    return own.length > 0 && [title, valueTable(own, place)];
  });
  const ontoggle = ({ target }) => {
    areValuesUnfolded = target.open;
    popup.update();
  };
  const summary = make("summary", {}, word("all_values"));
  return make("details", { open: areValuesUnfolded, ontoggle }, summary, sections);
}

function sampleLines(latlng) {
  if (!byId("show-samples").checked) return [];
  return samplesFor(state.layer).map(({ title, unit, points, limits }) => {
    const at = nearest(points, latlng, 7);
    if (at < 0) return null;
    const value = at in limits ? `<\u00a0${number(limits[at], 4)}` : number(points[at][2], 4);
    const text = `${word("sample")}: ${say(title)} ${withUnit(value, unit)}`;
    return make("p", { className: "sampled" }, text);
  });
}

function popupContent({ place, latlng, name, position, flags, doubts = [] }, rows) {
  const layer = state.layer;
  const band = bandAt(layer, place);
  const side = band && layer.limit && word(band.fails ? "beyond" : "within");
  const value = band || layer.role !== "verdict" ? valueText(layer, place) : word("no_verdict");
  return make(
    "div",
    {},
    name && make("h3", {}, name),
    make("p", {}, fullTitle(layer), layer.scenario && ` (${layer.scenario})`),
    make(
      "p",
      { className: `reading ${layer.kind}` },
      band && swatch(band.colour),
      make("strong", {}, value),
      side && make("span", {}, side),
    ),
    doubts.map((doubt) => make("p", { className: "fails" }, say(doubt))),
    markLine(markOn(layer), place),
    substanceTable(place),
    mixtureLine(place),
    sampleLines(latlng),
    allValues(rows, place),
    smallPrint(flags),
    smallPrint(data.grid?.factor > 1 && word("worst_of_block")),
    smallPrint(position),
  );
}

const markLine = (mark, place) =>
  mark && valueAt(mark, place) === 1 && make("p", { className: "fails" }, say(mark.title));

const soilMixture = () => ofRole("mixture", null).find((layer) => layer.topic === "soil_life");

/** The mixture can fail where no substance does, which the table alone would not explain. */
function mixtureLine(place) {
  const mixture = judgedSubstances().length > 1 && soilMixture();
  return (
    mixture &&
    bandAt(mixture, place)?.fails &&
    make("p", { className: "mixture" }, `${say(mixture.title)}: ${valueText(mixture, place)}`)
  );
}

async function inspect(spot) {
  state.spot = spot;
  if (!spot) return popup.close();
  const rows = popupRows(state.layer);
  await load([state.layer, soilMixture(), ...summaryLayers(), ...rows.flat()]);
  if (state.spot !== spot) return;
  const { x, y } = leafletMap.getSize();
  const width = Math.min(400, x - legendWidth() - 44);
  L.setOptions(popup, {
    minWidth: width,
    maxWidth: width,
    autoPanPaddingTopLeft: [10, 10],
    autoPanPaddingBottomRight: [10 + legendWidth(), 10],
  });
  byId("stage").style.setProperty("--popup-height", `${Math.max(180, y * 0.7)}px`);
  popup.setLatLng(spot.latlng).setContent(popupContent(spot, rows)).openOn(leafletMap);
  popup.getElement().querySelector(".leaflet-popup-close-button").ariaLabel = word("close");
}

leafletMap.on("click", ({ latlng }) => inspect(surface.find(latlng)));
leafletMap.getContainer().addEventListener("keydown", ({ key, target }) => {
  if (key === "Escape") inspect(null).then(() => leafletMap.getContainer().focus());
  if (key === "Enter" && target === leafletMap.getContainer())
    inspect(surface.find(leafletMap.getCenter()));
});
