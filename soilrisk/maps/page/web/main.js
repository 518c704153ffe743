// Starts the page, and keeps its parts in step with the reader's choices.

async function choose(layer) {
  state.layer = layer;
  document.body.setAttribute("aria-busy", true);
  showPicker(layer);
  await load(layersToDraw(layer));
  if (state.layer !== layer) return; // the reader has moved on
  drawLayer(layer);
  drawMarks(layer);
  showLegend(layer);
  showZones(layer);
  showCaveats(layer);
  showKriging();
  showMethod(layer);
  markStatement(layer);
  if (popup.isOpen()) await inspect(state.spot);
  document.body.setAttribute("aria-busy", state.layer !== layer);
}

function setLanguage(language) {
  state.language = language;
  showFixedWords();
  showReport();
  choose(state.layer);
}

function frameMap() {
  const [west, south, east, north] = data.degrees;
  const [x, y] = data.sites ? [70, 30] : [12, 12];
  leafletMap.invalidateSize();
  leafletMap.fitBounds(
    [
      [south, west],
      [north, east],
    ],
    { paddingTopLeft: [x, y], paddingBottomRight: [x + legendWidth(), y], animate: false },
  );
}

for (const button of byId("languages").children) button.onclick = () => setLanguage(button.lang);
for (const name of ["swipe", "flags", "samples", "unseen", "advice", "zones"]) {
  byId(`show-${name}`).onchange = () => choose(state.layer);
}
byId("show-background").checked = Boolean(data.background);
byId("show-background").onchange = showBackground;
byId("opacity").oninput = showOpacity;
for (const type of ["keydown", "pointerdown"]) {
  addEventListener(
    type,
    () => document.body.classList.toggle("by-keyboard", type === "keydown"),
    true,
  );
}
document.body.classList.toggle("of-sites", Boolean(data.sites));
leafletMap.attributionControl.setPrefix("Leaflet");
leafletMap.setMaxZoom(22);
L.control.scale({ imperial: false }).addTo(leafletMap);

setLanguage(state.language);
frameMap();
showBackground();

// In a notebook's hidden tab the map starts without a size, and is framed when it gets one.
let isFramed = leafletMap.getSize().x > 0;
new ResizeObserver(([{ contentRect }]) => {
  if (isFramed) leafletMap.invalidateSize();
  else frameMap();
  isFramed ||= contentRect.width > 0;
}).observe(leafletMap.getContainer());
