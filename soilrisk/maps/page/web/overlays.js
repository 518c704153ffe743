// What lies on the map: the chosen layer, and all that the reader can switch on and off.

const PANES = { base: 300, chosen: 310 };
for (const [name, level] of Object.entries(PANES)) leafletMap.createPane(name).style.zIndex = level;
const drawn = L.layerGroup().addTo(leafletMap);
const marks = L.layerGroup().addTo(leafletMap);
const markCanvas = L.canvas({ padding: 0.3 });

/** Offers a switch only where it has something to show, and says whether it is on. */
function isSwitchedOn(name, isOffered) {
  const box = byId(`show-${name}`);
  box.parentElement.hidden = !isOffered;
  return Boolean(isOffered) && box.checked;
}

const flagLayers = (layer) => Object.keys(layer?.flags ?? {}).map((name) => layers.get(name));
const baseOf = (layer) => (layer.topic === "change" ? undefined : layers.get(layer.base));

/** For each flag layer that bears on `layer`: whether one of the bits that do is set at a place. */
const flagTests = (layer) =>
  flagLayers(layer).map((flags) => (place) => valueAt(flags, place) & layer.flags[flags.name]);

/** The main layer of each depth also shows where only the legal class fails. */
const markOn = (layer) => (isMain(layer) ? soilOf(layer).class_fails : null);

function layersToDraw(layer) {
  return [layer, baseOf(layer)].flatMap((each) => [each, markOn(each), ...flagLayers(each)]);
}

function drawLayer(layer) {
  const base = baseOf(layer);
  const hasFlags = [layer, base]
    .flatMap(flagTests)
    .some((isFlagged) => layer.band.some((_, place) => isFlagged(place)));
  const hatches = isSwitchedOn("flags", hasFlags || data.sites?.flags.some(Boolean));
  const swipes = isSwitchedOn("swipe", base);
  const draw = (each, pane) =>
    drawn.addLayer(surface.draw(each, hatches ? flagTests(each) : [], pane));
  drawn.clearLayers();
  draw(layer, "chosen");
  if (swipes) draw(base, "base");
  showSwipe(swipes && layer.scenario);
}

/** The samples of the layer's own quantity; for a layer of several, those of all. */
function samplesFor(layer) {
  const wanted = layer.quantity ?? layer.substance;
  const { samples } = soilOf(layer);
  const own = samples.filter(({ quantity }) => quantity === wanted);
  return own.length || layer.substance || layer.topic === "input" ? own : samples;
}

function drawSamples(layer) {
  const sets = samplesFor(layer);
  const cut = sets.find(({ points, count }) => points.length < count);
  byId("show-samples").parentElement.lastElementChild.textContent = cut
    ? word("some_samples", { shown: number(cut.points.length), count: number(cut.count) })
    : word("samples");
  if (!isSwitchedOn("samples", sets.length)) return;
  const spots = new Map(
    sets.flatMap((set) => set.points).map(([lat, lng]) => [`${lat} ${lng}`, [lat, lng]]),
  );
  const size = spots.size > 1000 ? { radius: 1.3, weight: 0.4 } : { radius: 2.6, weight: 1 };
  const style = { ...size, color: "#fff", fillColor: "#1d2730", fillOpacity: 1 };
  for (const spot of spots.values()) {
    marks.addLayer(L.circleMarker(spot, { ...style, renderer: markCanvas, interactive: false }));
  }
}

/** Kriging flattens peaks, so a sample can fail where the map complies. */
function drawUnseen(layer) {
  const isShown = !layer.scenario && ["verdict", "quotient", "exceedance"].includes(layer.role);
  const places = soilOf(layer)
    .unseen.filter(({ substance }) => isShown && [null, substance].includes(layer.substance))
    .flatMap((each) => each.places)
    .filter((place) => !bandAt(layer, surface.find(L.latLng(place))?.place)?.fails);
  if (!isSwitchedOn("unseen", places.length)) return;
  const style = { radius: 6, weight: 2.5, color: "#c2410c", fill: false };
  for (const place of places) {
    marks.addLayer(L.circleMarker(place, { ...style, renderer: markCanvas, interactive: false }));
  }
}

function drawAdvice(layer) {
  const places = soilOf(layer).advice.filter(({ substance }) => substance === layer.substance);
  if (!isSwitchedOn("advice", places.length)) return;
  for (const { place, rank } of places) {
    const icon = L.divIcon({
      className: "advice",
      html: make("span", {}, String(rank)),
      iconSize: [20, 20],
    });
    marks.addLayer(L.marker(place, { icon, interactive: false, keyboard: false }));
  }
}

function drawMarks(layer) {
  marks.clearLayers();
  if (isSwitchedOn("zones", data.zones)) {
    const style = { color: "#1d2730", weight: 1, opacity: 0.75 };
    marks.addLayer(
      L.polyline(data.zones.rings.flat(), { ...style, renderer: markCanvas, interactive: false }),
    );
  }
  drawSamples(layer);
  drawUnseen(layer);
  drawAdvice(layer);
}

function showOpacity() {
  for (const name of Object.keys(PANES))
    leafletMap.getPane(name).style.opacity = byId("opacity").value / 100;
}

const { options: tileOptions } = backgroundTiles;
tileOptions.attribution = tileOptions.attribution.replace("YEAR", new Date().getFullYear());

function showBackground() {
  const isOn = byId("show-background").checked;
  if (isOn) backgroundTiles.addTo(leafletMap);
  else backgroundTiles.remove();
  if (isOn && data.grid && byId("opacity").value === "100") byId("opacity").value = 75;
  showOpacity();
}
