// The written part of the page: the answer, the method and the warnings.

/** A bar that is filled by each [fraction, colour] in turn. */
function track(parts) {
  const pieces = parts.map(([fraction, colour]) => {
    const piece = make("i");
    piece.style.width = fraction > 0 ? `max(2px, ${100 * fraction}%)` : 0;
    piece.style.background = colour;
    return piece;
  });
  return make("span", { className: "track" }, pieces);
}

function barOf(layer, fraction) {
  if (layer?.role === "verdict" && !layer.scenario) {
    const whole = layer.substance ? (layer.beyond ?? 0) / fraction : layer.area;
    const shown = layer.substance ? [4, 3] : [4, 3, 2, 1];
    return track(shown.map((code) => [layer.areas[code] / whole, layer.bands[code - 1].colour]));
  }
  return fraction !== null && track([[fraction, "var(--above)"]]);
}

function withBoldAreas(sentence) {
  const parts = sentence.split(/(\d[\d.,]* ha\b)/);
  return parts.map((part, index) => (index % 2 ? make("b", {}, part) : part));
}

/** A sentence of the answer. Where a layer shows what it says, it leads to that layer. */
function statement({ text, layer: name, fraction, heading }) {
  const layer = layers.get(name);
  const hasBar = fraction !== null || isMain(layer);
  const content = [make("span", {}, withBoldAreas(say(text))), hasBar && barOf(layer, fraction)];
  const title = heading && make("h3", {}, say(heading));
  if (!layer) return make("li", {}, title, make("div", {}, content));
  const onclick = () => {
    choose(layer);
    byId("stage").scrollIntoView({ block: "nearest" });
  };
  return make("li", {}, title, make("button", { type: "button", value: name, onclick }, content));
}

function markStatement(layer) {
  for (const button of byId("sentences").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === layer.name);
  }
}

function showAnswer() {
  byId("headline").textContent = say(data.answer.headline);
  fill(byId("sentences"), data.answer.sentences.map(statement));
}

/** Each caveat once: those of the layer on show, and the user's own notes on the inputs. */
function showCaveats(layer) {
  const own = isMain(layer) ? soilOf(layer).caveats : layer.caveats;
  const texts = unique([...data.remarks, ...own].map(say));
  byId("caveats").hidden = texts.length === 0;
  fill(byId("caveats"), make("h3", {}, word("caveats")), bullets(texts));
  byId("to-caveats").hidden = texts.length === 0;
  byId("to-caveats").textContent = `${word("caveats")} (${texts.length})`;
}

byId("to-caveats").onclick = () => {
  byId("caveats").scrollIntoView({ block: "nearest" });
  byId("caveats").focus({ preventScroll: true });
};

function showMethod(shown) {
  const sources = unique(data.layers.flatMap((layer) => layer.sources)).sort();
  const hasLimits = data.layers.some((layer) => layer.topic === "limit");
  const steps = [
    data.grid && "method_grid",
    data.grid && hasLimits && "method_masc",
    data.layers.some((layer) => layer.role === "verdict") && "method_verdict",
    "method_digits",
  ];
  const inputs = soilOf(shown).inputs.map(
    ({ title, kind, files }) => `${say(title)}: ${[kind, ...files].join(", ")}`,
  );
  fill(
    byId("method").lastElementChild,
    steps.filter(Boolean).map((key) => make("p", {}, word(key))),
    inputs.length > 0 && [make("h3", {}, word("inputs")), bullets(inputs)],
    sources.length > 0 && [make("h3", {}, word("sources")), bullets(sources)],
  );
}

function showReport() {
  showAnswer();
  const [summary, list] = byId("warnings").children;
  byId("warnings").hidden = data.warnings.length === 0;
  summary.textContent = word("warnings", { count: data.warnings.length });
  fill(
    list,
    data.warnings.map((warning) => make("li", {}, warning[state.language] ?? warning)),
  );
  byId("credit").textContent = word("made_with", { version: data.version });
}
