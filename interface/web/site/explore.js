// The view of one space: its staircase, its table and the design for one n.
"use strict";

function firstSpace() {
  const held = atlas.spaces.find((space) => space.types === "C C C" && space.ratio === 1) ?? atlas.spaces[0];
  return held ? spaceText(held) : "C^3";
}

async function exploreView(parameters) {
  const sections = await spaceSections(parameters);
  return parameters.size ? sections : [invitation(), ...sections];
}

async function spaceSections(parameters) {
  const state = {
    space: parameters.get("space") ?? firstSpace(),
    n: parameters.get("n"),
    method: atlas.methods.has(parameters.get("method")) ? parameters.get("method") : null,
  };
  const choose = (space) => go({ ...state, space });
  const composer = section("Space", { class: "wide" }, spaceForm(state.space, "Show", choose));
  try {
    const space = parseSpace(state.space);
    composer.append(variableMenus(space, choose));
    const method = state.method ?? DEFAULT_METHOD;
    const entry = await lookUp(space, method);
    const asked = Number(state.n ?? Math.min(20, entry?.nMax ?? 20));
    const valid = Number.isSafeInteger(asked) && asked >= 2;
    if (!entry) return [composer, missSection(space, valid ? asked : 20, state)];
    const n = valid && serves(entry, method, asked) ? asked : null;
    return [composer, designSection(entry, n, method, state), html("div", { class: "column" }, tableSections(entry, n, method, state))];
  } catch (error) {
    composer.append(problem(error));
    return [composer];
  }
}

/** For a newcomer, who has factors in mind and not types. */
function invitation() {
  return html("section", { class: "wide invitation" },
    html("p", {}, html("strong", {}, "Planning an experiment? "), "Type your factors' names, ranges and levels, and download the runs in your own units."),
    html("a", { id: "start", class: "button main", href: lastSheet }, "Make a run sheet"));
}

function methodField(state) {
  const choices = [...atlas.methods].map(([method, { title }]) => [method, title]);
  const choose = (value) => go({ ...state, method: value === DEFAULT_METHOD ? null : value });
  return selectField("Designs", "method", choices, state.method ?? DEFAULT_METHOD, choose);
}

function snippets(space, n, method) {
  const flags = [`-n ${n}`];
  const keywords = [];
  if (space.ratio !== 1) {
    flags.push(`--${space.ratio === null ? "weights" : "ratio"} ${weightingText(space)}`);
    keywords.push(space.ratio === null ? `weights=[${space.weights.join(", ")}]` : `ratio=${space.ratio}`);
  }
  if (method) flags.push(`--method ${method}`);
  const types = `"${typesText(space.names)}"`;
  const standard = space.names.every((name) => atlas.types.get(name).standard);
  const variable = (name, k) => {
    const { levels, nominal } = atlas.types.get(name);
    if (nominal) return `"x${k + 1}": ma.Nominal(range(${levels.length}), weight=${space.weights[k]})`;
    return `"x${k + 1}": ma.${levels ? `Ordinal([${levels.join(", ")}], ` : "Continuous("}weight=${space.weights[k]})`;
  };
  const python = standard
    ? `ma.Space.parse(${[types, ...keywords].join(", ")})`
    : `ma.Space({${space.names.map(variable).join(", ")}})`;
  return [
    snippet("python", "Python line", `import maximin_atlas as ma; d = ma.design(${python}, ${n}${method ? `, method="${method}"` : ""})`),
    standard && snippet("command", "command", `maximin-atlas design ${types} ${flags.join(" ")}`),
  ];
}

function missSection(space, n, state) {
  const link = (held) => html("li", {}, html("a", { href: address({ ...state, space: spaceText(held) }) }, spaceLabel(held)));
  const live = !accepts(state.method ?? DEFAULT_METHOD, space)
    ? html("p", {}, "Unordered categories have no lattice designs.")
    : [html("p", {}, `The package computes designs for ${spaceLabel(space)} live:`), snippets(space, n, state.method)];
  return section("Not in the catalogue", { class: "wide", id: "miss" },
    html("div", { class: "row" }, methodField(state)), live,
    html("p", {}, "The nearest spaces that the catalogue holds:"),
    html("ul", {}, nearestSpaces(space, state.method ?? DEFAULT_METHOD, 5).map(link)));
}

function designSection(entry, n, method, state) {
  const { space } = entry;
  const controls = form((values) => go({ ...state, n: values.n }),
    html("label", {}, `Runs, 2 to ${entry.nMax}`,
      html("input", { id: "n", name: "n", type: "number", min: 2, max: entry.nMax, value: n ?? state.n, required: "" })),
    html("button", { id: "show-design", class: "main" }, "Show"),
    methodField(state));
  if (n === null) {
    const message = `The catalogue holds this space for whole n from 2 to ${entry.nMax}, not for ${state.n}.`;
    return section("Design", {}, controls, problem(new RequestError(message)));
  }
  const design = designOf(entry, method, n);
  const save = () => {
    // A number typed but not yet shown is the one that the user means.
    const field = document.getElementById("n");
    if (!field.reportValidity()) return;
    const size = Number(field.value);
    const name = `${isSingleSize(method) ? method : "design"}-${typesText(space.names).replace(/\W/g, "_").slice(0, 60)}-n${size}.csv`;
    if (serves(entry, method, size)) download(name, csvOf(designOf(entry, method, size)));
    if (size !== n) go({ ...state, n: size });
  };
  controls.append(html("button", { id: "download", type: "button", onclick: save }, "Download CSV"));
  const labels = space.names.map((name, k) => `x${k + 1} (${name})`);
  const own = sheetAddress({ rows: rowsOf(space), n, method });
  return section("Design", {}, controls, summaryOf(design), cautionsOf(design), projectionsChart(design, labels),
    html("p", {}, html("a", { id: "own-terms", href: own }, "Give these variables your own names and units")),
    snippets(space, n, state.method));
}

/** The bound falls within a step, so the step may be proven optimal only from some n on. */
function roomText(entry, from, to, rho) {
  if (!isOptimal(rho, boundAt(entry, to))) return `within ${gapText(rho, boundAt(entry, from))}`;
  const [proven] = entry.bounds.find(([, bound]) => isOptimal(rho, bound * entry.scale));
  return proven <= from ? "yes" : `from ${proven}`;
}

function tableHint(method, { latinTable }) {
  if (latinTable) {
    return "Each n has a design of its own. No Latin hypercube exceeds the bound, so “optimal” is among those." +
      (latinTable.squares ? " d² is the least squared distance once each column is 1 to n, as published tables give it." : "");
  }
  return isSingleSize(method)
    ? "Each n has a design of its own. One for a surrogate seeks a low prediction error, and not the highest ρ."
    : "Within a row, more runs cost no separation. No design of any kind exceeds the bound, which is for the row's largest n. " +
      "m is the size before trimming. “Proven lattice” means that no lattice design is better.";
}

function tableSections(lookedUp, n, method, state) {
  const entry = { ...lookedUp, ...lookedUp.latinTable }; // A Latin table has bounds of its own.
  const steps = stepsOf(entry, method);
  const current = steps.findIndex((step) => n !== null && n <= step.to);
  const series = [{ label: atlas.methods.get(method).curve, steps, colour: 0 }];
  if (steps.some((step) => step.gain > TOLERANCE)) {
    series.unshift({ label: "best lattice", steps: stepsOf(entry, "lattice"), colour: 1, dashed: true });
  }
  series.push({ label: `proven upper bound${entry.latinTable ? " for Latin hypercubes" : ""}`, steps: boundSteps(entry), colour: 2, dashed: true });
  const digits = digitsFor(steps);
  const credited = steps.some(({ record }) => record.credit);
  const row = ({ from, to, rho, record, gain }) => [
    html("a", { id: `step-${to}`, href: address({ ...state, n: to }) }, from === to ? to : `${from}–${to}`),
    rho.toPrecision(digits), boundAt(entry, to).toPrecision(digits), roomText(entry, from, to, rho),
    ...(entry.squares ? [entry.squares[to]] : []),
    record.m, record.proven ? "proven lattice" : kindName(record),
    gain >= 5e-5 ? `+${(100 * gain).toFixed(2)}%` : gain > TOLERANCE ? "under 0.01%" : "",
    ...(credited ? [html("bdi", {}, record.credit ?? "")] : []),
  ];
  const headings = ["n", "ρ", "bound", "optimal", ...(entry.squares ? ["d²"] : []), "m", "kind", "over lattice", ...(credited ? ["credit"] : [])];
  const compare = html("a", { id: "compare", href: address({ view: "compare", space: state.space }) }, "Compare with other spaces");
  return [
    section("ρ against n", {},
      staircaseChart(series, { marked: n && { n, rho: steps[current].rho }, pick: (size) => go({ ...state, n: size }) }),
      html("p", { class: "hint" }, "Click the chart to choose n. ", compare)),
    section("Steps", {},
      html("p", { class: "hint" }, tableHint(method, entry)),
      dataTable("The steps of ρ", headings, steps.map(row), current)),
  ];
}
