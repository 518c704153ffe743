// Choosing a layer: a question, then one of its layers, at a depth, under the base or a scenario.

const atDepth = (depth) => data.layers.filter((layer) => layer.depth === depth);
const under = (scenario, depth = state.layer.depth) =>
  atDepth(depth).filter((layer) => layer.scenario === scenario);
const option = (value, text) => make("option", { value }, text);

function substanceName(substance) {
  const name = data.substances[substance];
  return substance === null ? word("general") : capitalised(name ? say(name) : substance);
}

function showPicker({ scenario, topic, name, depth }) {
  const offered = under(scenario);
  const topics = data.topics.filter((each) => offered.some((layer) => layer.topic === each));
  fill(
    byId("question"),
    topics.map((each) => option(each, word(each))),
  ).value = topic;

  const answers = offered.filter((layer) => layer.topic === topic);
  const substances = unique(answers.map((layer) => layer.substance));
  const options = (some) => some.map((layer) => option(layer.name, say(layer.title)));
  const group = (substance) =>
    make(
      "optgroup",
      { label: substanceName(substance) },
      options(answers.filter((layer) => layer.substance === substance)),
    );
  const isWorthGrouping = substances.length > 1 && answers.length >= 2 * substances.length;
  fill(byId("layer"), isWorthGrouping ? substances.map(group) : options(answers)).value = name;

  const depths = data.depths.length > 1 ? data.depths : [];
  fill(
    byId("depth"),
    depths.map((each) => option(each.depth ?? "", say(each.metres))),
  ).value = depth ?? "";
  byId("depth").parentElement.hidden = depths.length === 0;

  const scenarios = unique(atDepth(depth).map((layer) => layer.scenario)).filter(Boolean);
  fill(
    byId("scenario"),
    option("", word("base")),
    scenarios.map((each) => option(each, each)),
  ).value = scenario ?? "";
  byId("scenario").parentElement.hidden = scenarios.length === 0;
}

/** The candidate most like the layer on show, so that a new question keeps to the substance. */
function mostAlike(candidates) {
  const { substance, receptor, topic, kind, base, name } = state.layer;
  const likeness = (layer) =>
    8 * (layer.topic === topic) +
    4 * (layer.substance === substance) +
    3 * (layer.base === (base ?? name)) +
    2 * (layer.receptor === receptor) +
    (layer.criterion !== null) +
    0.5 * (layer.kind === kind);
  return candidates.reduce((best, layer) => (likeness(layer) > likeness(best) ? layer : best));
}

byId("question").onchange = ({ target }) => {
  if (target.value === "uncertainty") byId("show-advice").checked = true;
  choose(mostAlike(under(state.layer.scenario).filter((layer) => layer.topic === target.value)));
};
byId("layer").onchange = ({ target }) => choose(layers.get(target.value));
byId("depth").onchange = ({ target }) => {
  const depth = target.value || null;
  const inFolder = (layer) => layer.name.replace(`depths/${layer.depth}/`, "");
  const twin = (wanted) => wanted && atDepth(depth).find((x) => inFolder(x) === inFolder(wanted));
  const { main } = soilOf({ depth });
  choose(twin(state.layer) ?? twin(layers.get(state.layer.base)) ?? layers.get(main));
};
byId("scenario").onchange = ({ target }) => {
  const scenario = target.value || null;
  choose(counterpart(state.layer, scenario) ?? mostAlike(under(scenario)));
};
