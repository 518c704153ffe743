// The divider with the base on its left and a scenario on its right.

const divider = byId("divider");
let dividerAt = 50; // % of the map's width

function showSwipe(scenario) {
  byId("swipe").hidden = !scenario;
  byId("swiped").textContent = scenario || "";
  moveDivider(dividerAt);
}

function moveDivider(percent) {
  dividerAt = Math.min(Math.max(percent, 0), 100);
  divider.setAttribute("aria-valuenow", Math.round(dividerAt));
  byId("swipe").style.left = `${dividerAt}%`;
  const { x } = leafletMap.containerPointToLayerPoint([(leafletMap.getSize().x * dividerAt) / 100, 0]);
  const far = 1e5;
  const between = (left, right) =>
    `polygon(${left}px -${far}px, ${right}px -${far}px, ${right}px ${far}px, ${left}px ${far}px)`;
  leafletMap.getPane("base").style.clipPath = between(x - far, x);
  leafletMap.getPane("chosen").style.clipPath = byId("swipe").hidden ? "" : between(x, x + far);
}

divider.onpointerdown = (event) => divider.setPointerCapture(event.pointerId);
divider.onpointermove = (event) => {
  if (!divider.hasPointerCapture(event.pointerId)) return;
  const { left, width } = byId("stage").getBoundingClientRect();
  moveDivider((100 * (event.clientX - left)) / width);
};
divider.onkeydown = (event) => {
  const step = { ArrowLeft: -5, ArrowDown: -5, ArrowRight: 5, ArrowUp: 5, Home: -100, End: 100 }[event.key];
  if (!step) return;
  event.preventDefault();
  moveDivider(dividerAt + step);
};
leafletMap.on("move resize viewreset", () => moveDivider(dividerAt));
