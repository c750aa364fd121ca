"use strict";
// The controls of the page, and the slice of the sample that they choose. plotly.js draws it.

const MAX_LINES = 12;
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#000000", "#882255", "#999933", "#332288", "#44AA99"];
const byId = (id) => document.getElementById(id);

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function short(value) {
  if (typeof value === "string") return value;
  const rounded = Number(value.toPrecision(6));
  return value !== 0 && (Math.abs(value) >= 1e6 || Math.abs(value) < 1e-3) ? rounded.toExponential() : String(rounded);
}

// plotly.js reads some HTML in its labels, links among it.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const caption = (item) => literal(item.label === item.name ? item.name : `${item.label} (${item.name})`);
const isWords = (axis) => typeof axis.values[0] === "string";
const setting = (axis, index) => `${axis.name} = ${short(axis.values[index])}`;
const canBeLog = (values) => values.every((value) => !(value <= 0));
// Words are drawn at their positions, since plotly.js would take "1e3" for a number and "2020-01" for a date.
const places = (axis) => (isWords(axis) ? [...axis.values.keys()] : axis.values);

const range = (values) => [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));

function scaleOf(item, values, log) {
  const scale = { title: { text: caption(item), standoff: 12 }, type: "linear", exponentformat: "power", automargin: true, zeroline: false };
  if (!log || !values.length || !canBeLog(values)) return scale;
  const [low, high] = range(values);
  // Left alone, plotly.js gives a short logarithmic axis evenly stepped ticks.
  const decades = Math.log10(high / low);
  const dtick = decades < 0.3 || decades > 8 ? undefined : decades > 3 ? 1 : decades > 1 ? "D2" : "D1";
  return { ...scale, type: "log", dtick, minorloglabels: "complete", tickformat: low >= 1e-3 && high <= 1e5 ? "~g" : "" };
}

function axisOf(axis) {
  const scale = scaleOf(axis, axis.values, axis.log);
  if (isWords(axis)) return { ...scale, tickvals: places(axis), ticktext: axis.values.map(literal) };
  const fewIntegers = scale.type === "linear" && axis.values.length <= MAX_LINES && axis.values.every(Number.isInteger);
  return fewIntegers ? { ...scale, tickvals: axis.values } : scale;
}

async function draw(id, traces, layout) {
  byId(id).hidden = !traces.length;
  if (!traces.length) return Plotly.purge(id);
  const common = { margin: { t: 30, r: 10 }, font: { family: "system-ui, sans-serif" }, hoverlabel: { namelength: -1 } };
  await Plotly.react(id, traces, { ...common, ...layout }, { displaylogo: false, responsive: true });
}

// Each of `series` has a name, and a number or NaN per value of the axis.
function drawLines({ axis, variable, log, series }) {
  const known = series.flatMap((line) => line.values).filter(Number.isFinite);
  byId("empty").hidden = known.length > 0;
  const traces = series.map(({ name, values }) => ({
    name: literal(name), x: places(axis), y: values, hoverinfo: "text+name",
    mode: isWords(axis) ? "markers" : "lines+markers", marker: { size: values.length > 60 ? 3 : 7 },
    hovertext: values.map((value, i) => literal(`${setting(axis, i)}: ${value}`)),
  }));
  return draw("lines", known.length ? traces : [], { xaxis: axisOf(axis), yaxis: scaleOf(variable, known, log), colorway: COLOURS });
}

// A colour bar has no logarithmic scale, so it is given logarithms, with round numbers as their labels.
function logTicks(known) {
  const [low, high] = range(known);
  const [first, decades] = [Math.floor(Math.log10(low)), Math.log10(high / low)];
  const every = Math.max(1, Math.ceil(decades / 8));
  const ticks = Array.from({ length: Math.ceil(decades / every) + 2 }, (_, i) => first + i * every)
    .flatMap((power) => (decades < 3 ? [1, 2, 5] : [1]).map((digit) => Number(`${digit}e${power}`)))
    .filter((tick) => low <= tick && tick <= high);
  const shown = ticks.length > 1 ? ticks : [low, high];
  return { tickvals: shown.map(Math.log10), ticktext: shown.map(short) };
}

// `rows` has a list per value of `second`, with a number or NaN per value of `axis`.
function drawHeatmap({ axis, second, variable, log, rows }) {
  const known = rows.flat().filter(Number.isFinite);
  if (!known.length) return draw("heatmap", []);
  const isLog = log && canBeLog(known);
  const trace = {
    type: "heatmap", x: places(axis), y: places(second), z: isLog ? rows.map((row) => row.map(Math.log10)) : rows,
    colorscale: "Viridis", hoverinfo: "text", hoverongaps: false,
    text: rows.map((row, j) => row.map((value, i) => literal(`${setting(axis, i)}, ${setting(second, j)}: ${value}`))),
    colorbar: { title: { text: caption(variable), side: "right" }, exponentformat: "power", ...(isLog && logTicks(known)) },
  };
  const [xaxis, yaxis] = [axis, second].map((along) => ({ ...axisOf(along), showgrid: false }));
  return draw("heatmap", [trace], { xaxis, yaxis, plot_bgcolor: "#eeeeee" });
}

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 8;
  return new Float64Array(planes.map((_, i) => planes[(i % 8) * count + Math.floor(i / 8)]).buffer);
}

function chooser(id, label, options, chosen) {
  const select = add(add(byId("controls"), "label", {}, label), "select", { id });
  for (const [value, text] of options) add(select, "option", { value }, text);
  select.value = chosen;
  return select;
}

function slider(id, axis, chosen) {
  const label = add(byId("controls"), "label", { title: axis.label });
  add(label, "span");
  return add(label, "input", { id, type: "range", min: 0, max: axis.values.length - 1, value: chosen });
}

const tickBox = (id, text) => add(add(byId("controls"), "label", {}, `${text} `), "input", { id, type: "checkbox" });

// Reads a table with a row for each quantity, whose points lie along the axes with these places.
function reader(table, axes, along) {
  const size = (i) => axes[i].values.length;
  return (row, position) => table[along.reduce((place, i) => place * size(i) + position[i], row)];
}

async function start() {
  const { axes, variables, opening, statuses, planes, shares, best } = JSON.parse(byId("data").textContent);
  const all = [...axes.keys()];
  const atPoint = reader(await unpack(planes), axes, all);
  // Its rows are the variables, the status, and then the shares of the best split.
  const atBest = best && reader(await unpack(best), axes, all.filter((i) => !shares.includes(i)));

  const merit = (i) => (i === opening.across ? 3e3 : isWords(axes[i]) ? 1e3 : shares.includes(i) ? 0 : 2e3) + axes[i].values.length;
  const swept = all.filter((i) => axes[i].values.length > 1);
  const ranked = [...swept].sort((i, j) => merit(j) - merit(i));
  const others = ranked.slice(1).filter((i) => !shares.includes(i) || shares.includes(ranked[0]));
  const named = swept.map((i) => [i, axes[i].name]);
  const optional = [[-1, "(none)"], ...named];
  const variable = chooser("variable", "Show", variables.map((item, i) => [i, item.name]), opening.variable);
  const across = chooser("across", "Against", named, ranked[0]);
  const lines = chooser("series", "A line for each", optional, others.find((i) => isWords(axes[i])) ?? others[0] ?? -1);
  const second = chooser("second", "Heat map, also against", optional, others[0] ?? -1);
  const log = tickBox("log", "Logarithmic");
  const pickScale = () => (log.checked = variables[variable.value].log);
  variable.addEventListener("input", pickScale);
  pickScale();
  const useBest = best ? Object.assign(tickBox("best", "At the best error split"), { checked: true }) : {};
  const held = axes.map((axis, i) => {
    const [id, chosen] = [`at-${axis.name}`, opening.position[i]];
    return isWords(axis) ? chooser(id, axis.name, axis.values.entries(), chosen) : slider(id, axis, chosen);
  });
  for (const i of shares) held[i].addEventListener("input", () => (useBest.checked = false));

  // The chosen point's position, and its parameters. The page may lack the very values of its best split.
  function chosenPoint() {
    const position = held.map((input) => Number(input.value));
    const values = axes.map((axis, i) => axis.values[position[i]]);
    for (const [place, i] of useBest.checked ? shares.entries() : []) {
      values[i] = atBest(variables.length + 1 + place, position);
      const distances = axes[i].values.map((value) => Math.abs(value - values[i]));
      if (!Number.isNaN(values[i])) held[i].value = position[i] = distances.indexOf(Math.min(...distances));
    }
    return [position, values];
  }

  async function redraw() {
    const [position, values] = chosenPoint();
    const readerFor = (...drawn) => (useBest.checked && !drawn.some((i) => shares.includes(i)) ? atBest : atPoint);
    axes.forEach((axis, i) => isWords(axis) || (held[i].previousSibling.textContent = setting(axis, position[i])));
    const listed = [
      ...axes.map((axis, i) => [axis.name, values[i], axis.label]),
      ["status", statuses[readerFor()(variables.length, position)], ""],
      ...variables.map((item, row) => [item.name, readerFor()(row, position), item.label]),
    ];
    byId("point").replaceChildren();
    for (const texts of listed.filter(([, value]) => !Number.isNaN(value))) {
      const row = add(byId("point"), "tr");
      for (const text of texts) add(row, "td", {}, text);
    }
    if (!swept.length) return;

    const [row, x, by, y] = [variable, across, lines, second].map((select) => Number(select.value));
    const along = (other, index) => {
      const [read, at] = [readerFor(x, other), other < 0 ? position : position.with(other, index)];
      return axes[x].values.map((_, i) => read(row, at.with(x, i)));
    };
    const common = { axis: axes[x], variable: variables[row], log: log.checked };
    let series = [{ name: "", values: along(-1) }];
    if (by >= 0 && by !== x) {
      const every = Math.ceil(axes[by].values.length / MAX_LINES);
      series = [...axes[by].values.keys()]
        .filter((index) => index % every === 0)
        .map((index) => ({ name: setting(axes[by], index), values: along(by, index) }));
    }
    const rows = y >= 0 && y !== x ? axes[y].values.map((_, index) => along(y, index)) : [];
    await Promise.all([drawLines({ ...common, series }), drawHeatmap({ ...common, second: axes[y], rows })]);
  }

  byId("controls").addEventListener("input", redraw);
  byId("explorer").hidden = !swept.length;
  await redraw();
  document.body.dataset.ready = "yes";
}

start();
