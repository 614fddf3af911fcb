// The views of several spaces: a comparison, and the list of all that are held.
"use strict";

const MOST_COMPARED = 6;
const PAGE_ROWS = 100;

async function compareView(parameters) {
  const texts = [...new Set(parameters.getAll("space"))].slice(0, MOST_COMPARED);
  const show = (space) => go({ view: "compare", space });
  const chooser = section("Compare spaces", { class: "wide" },
    texts.length < MOST_COMPARED
      ? spaceForm("", "Add", (text) => show([...texts, text]))
      : html("p", { class: "hint" }, `At most ${MOST_COMPARED} spaces are compared at once.`),
    html("div", { class: "row" }, texts.map((text, i) =>
      html("button", { id: `remove-${i}`, "aria-label": `Remove ${text}`, onclick: () => show(texts.toSpliced(i, 1)) },
        `${text.slice(0, 28)} ×`))));
  const entries = [];
  for (const text of texts) {
    try {
      const entry = await lookUp(parseSpace(text));
      if (!entry) throw new RequestError(`The catalogue does not hold ${text}.`);
      entries.push(entry);
    } catch (error) {
      chooser.append(problem(error));
    }
  }
  if (!entries.length) return [chooser];
  const series = entries.map((entry, colour) => ({ label: spaceLabel(entry.space), steps: stepsOf(entry, DEFAULT_METHOD), colour }));
  const cell = (entry, n) => n > entry.nMax ? "" : html("a", { href: address({ space: spaceText(entry.space), n }) },
    (recordAt(entry.best, n).rho * entry.scale).toPrecision(6));
  const sizes = logTicks(2, 1000).filter((n) => entries.some((entry) => n <= entry.nMax));
  return [chooser, section("ρ against n", { class: "wide" }, staircaseChart(series, { wide: true }),
    dataTable("ρ of each space", ["n", ...series.map(({ label }) => label)], sizes.map((n) => [n, ...entries.map((entry) => cell(entry, n))])))];
}

async function spacesView(parameters) {
  const state = { view: "spaces", types: parameters.get("types") ?? "", p: parameters.get("p") ?? "" };
  const list = section("All spaces", { class: "wide" },
    form((values) => go({ ...state, ...values }),
      textField("Containing these types, as in C^2 Q5", "types", state.types),
      html("label", {}, "Variables", html("input", { id: "p", name: "p", type: "number", min: 1, value: state.p })),
      html("button", { id: "filter", class: "main" }, "Filter")));
  try {
    const wanted = parseTypes(state.types);
    const times = (names, name) => names.filter((other) => other === name).length;
    const matching = atlas.spaces.filter(({ names }) =>
      (!state.p || names.length === Number(state.p)) && wanted.every((name) => times(names, name) >= times(wanted, name)));
    const pages = Math.max(1, Math.ceil(matching.length / PAGE_ROWS));
    const page = Math.min(pages, Math.max(1, Math.floor(Number(parameters.get("page"))) || 1));
    const turn = (id, text, to) => to >= 1 && to <= pages && html("a", { id, href: address({ ...state, page: to }) }, text);
    const row = (space) =>
      [html("a", { href: address({ space: spaceText(space) }) }, typesText(space.names)), space.names.length,
        space.ratio === 1 ? "equal" : weightsLabel(space), space.nMax];
    list.append(
      html("p", { class: "row" }, html("span", { id: "count" }, `Spaces: ${matching.length}. Page ${page} of ${pages}.`),
        turn("previous", "Previous", page - 1), turn("next", "Next", page + 1)),
      dataTable("Spaces", ["space", "variables", "weights", "largest n"], matching.slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS).map(row)));
  } catch (error) {
    list.append(problem(error));
  }
  return [list];
}
