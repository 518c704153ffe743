// For each kriged quantity: its variogram, and each sample against its prediction from the others.

const PLOT = { size: 170, left: 38, right: 8, top: 8, bottom: 32 };

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, ...children);
}

/** An axis from `low` to `high`, with a few round ticks. `at` gives a value's place from 0 to 1. */
function axis(title, low, high, isLogarithmic = false) {
  const scale = isLogarithmic ? Math.log10 : (value) => value;
  const span = scale(high) - scale(low) || 1;
  const at = (value) => (scale(value) - scale(low)) / span;
  const within = (ticks) => ticks.filter((tick) => tick >= low && tick <= high);
  const series = (length, item) => Array.from({ length }, (_, index) => item(index));
  if (isLogarithmic && span >= 1) {
    const decades = series(Math.ceil(span) + 1, (i) => 10 ** (Math.floor(scale(low)) + i));
    const ticks = within(span > 2.5 ? decades : decades.flatMap((each) => [each, 3 * each]));
    return { title, at, ticks };
  }
  const least = (high - low || 1) / 4;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((digit) => digit * decade).find((each) => each >= least);
  return { title, at, ticks: within(series(6, (i) => (Math.floor(low / step) + i) * step)) };
}

function plot(label, across, up, points, line, radius) {
  const { size, left, right, top, bottom } = PLOT;
  const x = (value) => left + across.at(value) * (size - left - right);
  const y = (value) => size - bottom - up.at(value) * (size - top - bottom);
  const text = (attributes, words) =>
    svg("text", { "text-anchor": "middle", ...attributes }, words);
  return svg(
    "svg",
    { viewBox: `0 0 ${size} ${size}`, role: "img", "aria-label": label },
    svg("path", { class: "frame", d: `M${left} ${top}V${size - bottom}H${size - right}` }),
    across.ticks.map((tick) => text({ x: x(tick), y: size - bottom + 12 }, number(tick))),
    up.ticks.map((tick) =>
      text({ x: left - 3, y: y(tick) + 3, "text-anchor": "end" }, number(tick)),
    ),
    text({ x: (left + size - right) / 2, y: size - 5 }, across.title),
    text({ transform: `translate(8 ${(top + size - bottom) / 2}) rotate(-90)` }, up.title),
    points.map(([a, b]) => svg("circle", { cx: x(a), cy: y(b), r: radius })),
    svg("polyline", { points: line.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") }),
  );
}

function semivariance({ model, nugget, partial_sill, range }, distance) {
  const lag = Math.min(distance / range, 1);
  const share =
    model === "exponential" ? 1 - Math.exp(-distance / range) : 1.5 * lag - lag ** 3 / 2;
  return nugget + partial_sill * share;
}

function variogramPlot({ variogram, empirical_variogram: measured, logarithmic }) {
  const points = (measured?.distance_m ?? []).map((each, i) => [each, measured.semivariance[i]]);
  const farthest = 1.05 * (points.at(-1)?.[0] ?? 1.5 * variogram.range);
  const line = Array.from({ length: 41 }, (_, i) => (farthest * i) / 40).map((distance) => [
    distance,
    semivariance(variogram, distance),
  ]);
  const highest = 1.05 * Math.max(...[...points, ...line].map(([, value]) => value));
  const up = axis(word(logarithmic ? "semivariance_of_log" : "semivariance"), 0, highest);
  return plot(word("variogram"), axis(word("distance"), 0, farthest), up, points, line, 2.2);
}

function leftOutPlot({ pairs, unit, logarithmic }) {
  const shown = pairs.filter((pair) => !logarithmic || pair.every((value) => value > 0));
  if (shown.length === 0) return null;
  const [low, high] = [Math.min(...shown.flat()), Math.max(...shown.flat())];
  const [across, up] = ["measured", "predicted"].map((key) =>
    axis(unit ? `${word(key)} (${unit})` : word(key), low, high, logarithmic),
  );
  const diagonal = [low, high].map((value) => [value, value]);
  return plot(word("left_out"), across, up, shown, diagonal, 1.5);
}

function krigingFigure(kriged) {
  const { rmse, explained } = kriged.leave_one_out;
  const miss = kriged.logarithmic
    ? word("factor", { factor: number(Math.exp(rmse), 2) })
    : withUnit(number(rmse, 2), kriged.unit);
  const percent = Math.max(0, Math.round(100 * explained));
  const facts = word("kriged", { count: number(kriged.samples), miss, percent });
  return make(
    "figure",
    {},
    make("figcaption", {}, make("b", {}, say(kriged.title)), smallPrint(facts)),
    variogramPlot(kriged),
    leftOutPlot(kriged),
  );
}

/** Drawn only once it is opened, for a survey has thousands of points. */
function showKriging() {
  const section = byId("kriging");
  const { kriging } = soilOf(state.layer);
  section.hidden = kriging.length === 0;
  if (!section.open) return;
  fill(section.lastElementChild, smallPrint(word("kriging_how")), kriging.map(krigingFigure));
}

byId("kriging").ontoggle = showKriging;
