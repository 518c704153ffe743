// Draws values at sites, as coloured points.

const MOST_NAMED = 40; // more names would cover each other
const REACH = 14; // pixels between a click and the point that it means

/** The index of the point nearest to `latlng`, if any is within reach; else -1. */
function nearest(points, latlng, reach = REACH) {
  const target = leafletMap.project(latlng);
  let best = -1;
  points.forEach(([lat, lng], index) => {
    const distance = leafletMap.project([lat, lng]).distanceTo(target);
    if (distance < reach) [best, reach] = [index, distance];
  });
  return best;
}

function siteAt(place) {
  const { names, places, flags, doubts } = data.sites;
  const latlng = L.latLng(places[place]);
  return { place, latlng, name: names[place], flags: flags[place], doubts: doubts[place] };
}

/** Sites from the best to the worst: of those at one spot, the worst lies on top. */
function sitesInOrder(layer) {
  const sign = layer.worse === "low" ? -1 : 1;
  const severity = (place) => (bandAt(layer, place) ? sign * layer.band[place] : -UNKNOWN);
  return [...data.sites.places.keys()].sort((a, b) => severity(a) - severity(b));
}

const siteSurface = {
  draw(layer, _flags, pane) {
    const showsFlags = byId("show-flags").checked;
    return L.layerGroup(
      sitesInOrder(layer).map((place) => {
        const band = bandAt(layer, place);
        const isFlagged = showsFlags && data.sites.flags[place];
        const point = L.circleMarker(data.sites.places[place], {
          pane,
          interactive: false,
          radius: band ? 8 : 4,
          fillColor: band?.colour ?? "#fff",
          fillOpacity: 1,
          color: "#1d2730",
          weight: isFlagged ? 2.5 : 1,
          dashArray: isFlagged ? "2 3" : null,
          lineCap: "butt",
        });
        if (data.sites.names.length > MOST_NAMED) return point;
        const label = {
          pane,
          permanent: true,
          direction: "right",
          offset: [4, 0],
          className: "site",
        };
        return point.bindTooltip(make("span", {}, data.sites.names[place]), label);
      }),
    );
  },

  find(latlng) {
    const worstFirst = sitesInOrder(state.layer).reverse();
    const index = nearest(
      worstFirst.map((place) => data.sites.places[place]),
      latlng,
    );
    return index < 0 ? null : siteAt(worstFirst[index]);
  },
};

const surface = data.sites ? siteSurface : rasterSurface;
