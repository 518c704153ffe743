// Reads layers as document.py wrote them. A place is the index of a cell, a block or a site.

const UNKNOWN = 255;

/** Unpacks each layer once, when it is first needed. */
function load(wanted) {
  return Promise.all(wanted.filter(Boolean).map((layer) => (layer.loading ??= unpack(layer))));
}

async function unpack(layer) {
  const text = atob(layer.values);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = bytes.length / (layer.width + 1);
  [layer.band, ...layer.bytes] = Array.from({ length: layer.width + 1 }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
}

const bandAt = (layer, place) => layer.bands[layer.band[place]];

function valueAt(layer, place) {
  if (layer.band[place] === UNKNOWN) return null;
  const code = layer.bytes.reduce((sum, plane) => sum * 256 + plane[place], 0);
  if (layer.kind !== "number") return code;
  const [sign, rank] = [code & 0x8000 ? -1 : 1, code & 0x7fff];
  if (rank === 0) return 0;
  if (rank === 0x7fff) return sign * Infinity;
  return sign * Number(`${100 + ((rank - 1) % 900)}e${Math.floor((rank - 1) / 900) - 20}`);
}

/** Where rounding would reach or cross the criterion, this says which side the value is on. */
function numberText(layer, value, fails) {
  const { criterion, worse, times } = layer;
  if (criterion !== null && worse) {
    const seemsToFail = worse === "high" ? value > criterion : value < criterion;
    const side = { high: fails ? word("just_above") : "≤", low: fails ? word("just_below") : "≥" }[
      worse
    ];
    if (seemsToFail !== fails) return `${side}\u00a0${number(criterion * times, 6)}`;
  }
  return number(value * times);
}

function valueText(layer, place) {
  const value = valueAt(layer, place);
  const limit = layer.detection_limits?.[place];
  if (value === null && limit) return withUnit(`<\u00a0${number(limit)}`, say(layer.unit));
  if (value === null) return word("no_value");
  if (layer.kind === "classes") return say(layer.labels[value]);
  if (layer.kind === "flags") {
    const raised = Object.entries(layer.labels).filter(([bit]) => value & bit);
    return raised.map(([, meaning]) => say(meaning)).join("; ") || word("none");
  }
  return withUnit(numberText(layer, value, bandAt(layer, place).fails), say(layer.unit));
}

/** The same layer under another scenario, or under none (null). */
function counterpart(layer, scenario) {
  if (layer.scenario === scenario) return layer;
  const base = layer.base ?? layer.name;
  if (scenario === null) return layers.get(layer.base);
  return data.layers.find(
    (other) => other.scenario === scenario && other.base === base && other.topic !== "change",
  );
}
