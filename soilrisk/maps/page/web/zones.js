// The sortable table of zones, or of sites, for the layer on show.

const MOST_ROWS = 500;
const MEASURES = ["mean", "min", "max"]; // the other columns are hectares
const sorting = { key: null, descending: true };

function zoneAt({ lat, lng }) {
  const crosses = ([aLat, aLng], [bLat, bLng]) =>
    aLat > lat !== bLat > lat && lng < aLng + ((lat - aLat) / (bLat - aLat)) * (bLng - aLng);
  const crossings = (ring) =>
    ring.filter((point, i) => i > 0 && crosses(ring[i - 1], point)).length;
  const holds = (rings) => rings.reduce((sum, ring) => sum + crossings(ring), 0) % 2 === 1;
  return data.zones?.names.filter((_, index) => holds(data.zones.rings[index])).join(", ");
}

/** A verdict has a column for each class, and one for the two that fail together. */
function columnTitle(layer, key) {
  if (layer.role === "verdict" && key === "beyond_criterion_ha") return word("failing_ha");
  return key in layer.labels ? `${capitalised(say(layer.labels[key]))} (ha)` : word(key);
}

function zoneColumns(layer) {
  const fails = (value) =>
    layer.worse === "high" ? value > layer.criterion : value < layer.criterion;
  const measure = (value) => numberText(layer, Number(value.toPrecision(3)), fails(value));
  return data.zones.tables[layer.name].map(([key, values]) => ({
    key,
    title: columnTitle(layer, key),
    values,
    text: (row) =>
      values[row] === null ? "–" : (MEASURES.includes(key) ? measure : number)(values[row]),
  }));
}

function siteColumns(layer) {
  const values = data.sites.names.map((_, place) => valueAt(layer, place));
  return [{ key: "value", values, text: (place) => valueText(layer, place) }];
}

function goTo(row) {
  byId("stage").scrollIntoView({ block: "nearest" });
  if (data.zones) return leafletMap.fitBounds(data.zones.rings[row].flat(), { padding: [20, 20] });
  leafletMap.panTo(data.sites.places[row], { animate: false });
  inspect(siteAt(row));
}

function sortedRows({ values }) {
  const sign = sorting.descending ? -1 : 1;
  const collator = new Intl.Collator(state.language, { numeric: true });
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
  return [...values.keys()].sort(
    (i, j) => (values[i] === null) - (values[j] === null) || sign * compare(values[i], values[j]),
  );
}

function columnHead(column, sortedBy) {
  const onclick = () => {
    const isName = typeof column.values[0] === "string";
    Object.assign(sorting, {
      key: column.key,
      descending: column === sortedBy ? !sorting.descending : !isName,
    });
    showZones(state.layer);
    byId("zones").querySelector("[aria-sort] button").focus();
  };
  const head = make(
    "th",
    { scope: "col" },
    make("button", { type: "button", onclick }, column.title ?? word(column.key)),
  );
  if (column === sortedBy)
    head.setAttribute("aria-sort", sorting.descending ? "descending" : "ascending");
  return head;
}

function showZones(layer) {
  const { names, count = names?.length } = data.zones ?? data.sites ?? {};
  byId("zones").hidden = !names;
  if (!names) return;
  const figures = data.zones ? zoneColumns(layer) : siteColumns(layer);
  const columns = [{ key: data.zones ? "zone" : "site", values: names }, ...figures];
  const sortedBy = columns.find(({ key }) => key === sorting.key) ?? figures[0] ?? columns[0];
  const rows = sortedRows(sortedBy)
    .slice(0, MOST_ROWS)
    .map((row) =>
      make(
        "tr",
        {},
        make(
          "th",
          { scope: "row" },
          make("button", { type: "button", onclick: () => goTo(row) }, names[row]),
        ),
        figures.map(({ text }) => make("td", {}, text(row))),
      ),
    );
  const caption = [
    fullTitle(layer),
    say(layer.unit) && `(${say(layer.unit)})`,
    layer.scenario && `· ${layer.scenario}`,
  ];
  byId("zones").firstElementChild.textContent = word(data.zones ? "zones" : "sites");
  fill(
    byId("zones").lastElementChild,
    make(
      "table",
      {},
      make("caption", {}, caption.filter(Boolean).join(" ")),
      make(
        "thead",
        {},
        make(
          "tr",
          {},
          columns.map((column) => columnHead(column, sortedBy)),
        ),
      ),
      make("tbody", {}, rows),
    ),
    soilOf(layer).samples.length > 0 &&
      figures.some(({ key }) => MEASURES.includes(key)) &&
      smallPrint(word("of_cells")),
    rows.length < count &&
      smallPrint(
        word(data.zones ? "some_zones" : "some_sites", {
          shown: number(rows.length),
          count: number(count),
        }),
      ),
  );
}
