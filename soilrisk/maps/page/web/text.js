// The page's data, and words and numbers in the reader's language. The scripts form one module.

const byId = (id) => document.getElementById(id);
const data = { scenarios: [], remarks: [], ...JSON.parse(byId("data").textContent) };
// A page of sites has no soil layers.
data.depths ??= [
  {
    depth: null,
    main: data.main,
    caveats: data.caveats,
    samples: [],
    unseen: [],
    advice: [],
    inputs: [],
    kriging: [],
  },
];
const layers = new Map(data.layers.map((layer) => [layer.name, layer]));
const state = { language: data.language, layer: layers.get(data.main), spot: null };

/** The samples, marks and caveats of the soil layer that a layer shows. */
const soilOf = (layer) => data.depths.find(({ depth }) => depth === layer.depth);
const isMain = (layer) => Boolean(layer) && layer.name === soilOf(layer).main;

/** An element. Strings among its children become text, never markup. */
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  return fill(element, ...children);
}

function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

const say = (text) => text[state.language];
const unique = (items) => [...new Set(items)];
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const smallPrint = (text) => text && make("p", { className: "small" }, text);
const bullets = (texts) =>
  make(
    "ul",
    {},
    texts.map((text) => make("li", {}, text)),
  );

function word(key, parts = {}) {
  return say(data.words[key]).replace(/\{(\w+)\}/g, (_, name) => parts[name]);
}

/** With the depth, also of the top soil layer. */
const fullTitle = ({ title, untold_depth: depth }) =>
  depth ? word("at_depth", { title: say(title), depth: say(depth) }) : say(title);

function number(value, digits = 3) {
  const size = Math.abs(value);
  const options =
    size >= 10 ** (digits - 1)
      ? { maximumFractionDigits: 0 }
      : {
          maximumSignificantDigits: digits,
          notation: size && size < 1e-4 ? "scientific" : "standard",
        };
  return value.toLocaleString(state.language, options).replace("-", "−");
}

function withUnit(text, unit) {
  return unit === "" || unit === "%" ? text + unit : `${text}\u00a0${unit}`;
}

function showFixedWords() {
  document.documentElement.lang = state.language;
  for (const element of document.querySelectorAll("[data-word]")) {
    element.textContent = word(element.dataset.word);
  }
  for (const element of document.querySelectorAll("[data-label]")) {
    element.setAttribute("aria-label", word(element.dataset.label));
  }
  for (const button of byId("languages").children) {
    button.setAttribute("aria-pressed", button.lang === state.language);
  }
  for (const way of ["in", "out"]) {
    const button = document.querySelector(`.leaflet-control-zoom-${way}`);
    button.title = button.ariaLabel = word(`zoom_${way}`);
  }
}
