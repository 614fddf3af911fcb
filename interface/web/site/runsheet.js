// The view that turns a visitor's own factors or table into a run sheet, or assesses their runs.
"use strict";

/** Each has the settings that it uses, beside those of its options. */
const TASKS = new Map([
  ["design", { title: "Make new runs", settings: ["n", "method", "factors", "bycolumn"] }],
  ["select", { title: "Choose rows of a table", settings: ["n", "method", "table", "columns", "ignore", "commonscale"] }],
  ["assess", { title: "Assess my runs", settings: ["factors", "bycolumn", "runs"] }],
]);
const SHEET_TEXTS = {
  task: "design", n: "20", method: DEFAULT_METHOD, constraints: "", batches: "", order: "", seed: "", effort: "",
  encoding: "", decimal: "", bycolumn: "", commonscale: "",
};
const SHEET_LISTS = ["perbatch", "columns", "ignore"];
const SHEET_TABLES = ["factors", "correlations", "earlier", "candidates", "table", "population", "runs"];
const FEW_COLUMNS = 4; // A sheet of more gets the page's whole width.

/** The address has name1, type1, low1 and so on. Each row has its type, and no other field that is blank. */
function sheetAddress(state) {
  const cells = state.rows.flatMap((typed, k) => Object.keys(BLANK_ROW)
    .filter((name) => name === "type" || typed[name] !== BLANK_ROW[name]).map((name) => [`${name}${k + 1}`, typed[name]]));
  return address({
    view: "sheet",
    ...Object.fromEntries(Object.entries(SHEET_TEXTS).map(([name, usual]) => [name, unlessDefault(state[name], usual)])),
    n: state.n,
    ...Object.fromEntries([...SHEET_LISTS.map((name) => [name, state[name]]), ...cells]),
    ...Object.assign({}, ...SHEET_TABLES.map((name) => tableParameters(name, state[name]))),
  });
}

function sheetState(parameters) {
  const numbered = new Map();
  for (const [key, value] of parameters) {
    const [, name, number] = key.match(/^([a-z]+)(\d+)$/) ?? [];
    if (Object.hasOwn(BLANK_ROW, name)) numbered.set(Number(number), { ...numbered.get(Number(number)), [name]: value });
  }
  const given = [...numbered].sort(([a], [b]) => a - b).map(([, typed]) => typed);
  const state = { rows: (given.length || parameters.has("n") ? given : EXAMPLE_ROWS).map((typed) => ({ ...BLANK_ROW, ...typed })) };
  for (const [name, usual] of Object.entries(SHEET_TEXTS)) state[name] = parameters.get(name) ?? usual;
  for (const name of SHEET_LISTS) state[name] = parameters.getAll(name);
  for (const name of SHEET_TABLES) state[name] = tableAt(name, parameters);
  return TASKS.has(state.task) ? state : { ...state, task: SHEET_TEXTS.task };
}

/** Only what the task shows counts. */
function sheetRequest(state) {
  const options = OPTION_GROUPS.filter(({ tasks }) => tasks.includes(state.task)).flatMap(({ settings }) => settings);
  const settings = [...TASKS.get(state.task).settings, ...options].filter((name) => isSet(state[name])).map((name) => [name, state[name]]);
  checkTables(settings.filter(([name]) => SHEET_TABLES.includes(name)));
  return { task: state.task, rows: state.rows.map(shownCells), ...Object.fromEntries(settings) };
}

function sheetView(parameters, leaving) {
  const state = sheetState(parameters);
  const changed = (typedField) => {
    keepAddress(sheetAddress(state), typedField);
    options.showUse();
    source.fit();
    purpose.textContent = atlas.methods.get(state.method)?.purpose ?? "";
    follower.restart();
  };
  const controls = controlsOf(state, changed);
  const chooseMethod = state.task === "assess" ? null : (method) => {
    document.getElementById("method").value = method;
    controls.chosen("method")(method);
  };
  const source = state.task === "select" ? tableSource(controls) : factorSource(controls, changed);
  const options = optionsPanel(controls);
  const purpose = hint(atlas.methods.get(state.method)?.purpose);
  const goals = [...atlas.methods.values()].filter(({ candidates }) => candidates || state.task !== "select")
    .sort((a, b) => a.latticesOnly - b.latticesOnly || b.candidates - a.candidates).map(({ name, goal }) => [name, goal]);
  const request = state.task === "assess"
    ? controls.table("runs", "Your runs, with a column for each factor", RUNS_EXAMPLE)
    : [row(controls.choice("method", "What are the runs for?", goals), controls.text("n", state.task === "select" ? "Rows" : "Runs", null, "short")), purpose];
  const questions = html("section", {}, form(() => follower.retry(), taskChoice(state), source.element,
    html("div", { class: "request" }, request), options.element,
    !atlas.server && html("details", { id: "more-with-package" },
      html("summary", {}, "More options ", html("span", { class: "hint" }, "steps, constraints, batches, files …")), installingAdvice("offer"))));

  const [shown, outcome] = [html("div", { class: "contents" }), html("div", { id: "outcome", class: "halves", tabindex: -1 })];
  const follower = new Follower({
    id: "progress", leaving, outcome,
    async work(signal, progress) {
      const asked = sheetRequest(state);
      const reading = (read) => [source.showReading(read), options.showNames(read.names)];
      return { ...(await ask(asked, signal, { progress: unmarking(questions, progress), reading })), request: asked, name: "runs" };
    },
    show(result) {
      markMistakes(questions, []);
      redraw(shown, sheetSections(result, chooseMethod, source.round), outcome);
      outcome.classList.toggle("many-columns", result.columnCount > FEW_COLUMNS);
      bar.rest.hidden = !result.hasRest;
      recipe.show(result);
      return wayTo(outcome, result);
    },
    fail(error) {
      redraw(shown, error instanceof Miss && missSection(error), outcome);
      outcome.classList.remove("many-columns");
      recipe.show(error.recipe);
      const said = markMistakes(questions, error.mistakes ?? [], (message) => withRemedies(message, chooseMethod));
      return error instanceof Miss ? wayToMiss(outcome) : said;
    },
  });
  const [bar, recipe] = [resultBar(follower), recipeSection(follower)];
  bar.downloads.hidden = state.task === "assess";
  outcome.append(shown, recipe.element);
  follower.restart(0);
  return [questions, bar.element, outcome];
}

function taskChoice(state) {
  const choose = (task) => () => {
    const keepsMethod = task !== "select" || atlas.methods.get(state.method)?.candidates;
    location.hash = sheetAddress({ ...state, task, method: keepsMethod ? state.method : DEFAULT_METHOD });
  };
  const choices = [...TASKS].map(([task, { title }]) =>
    checkbox(`task-${task}`, title, task === state.task, choose(task), { type: "radio", name: "task" }));
  return (atlas.server || state.task !== "design") && html("div", { class: "choices tasks", role: "radiogroup", "aria-label": "Task" }, choices);
}

function sheetSections(result, chooseMethod, round) {
  const { rows, headings, n, columnCount, decimals, spaceKey, request } = result;
  const held = atlas.spaces.find(({ key }) => key === spaceKey);
  const inCatalogue = held && address({ space: spaceText(held), n, method: unlessDefault(request.method, DEFAULT_METHOD) });
  const isCut = rows && (rows.length < n || headings.length < columnCount);
  return [
    section(rows ? "Your runs" : "The assessment", { id: "result" }, summaryOf(result),
      hint("ρ is the distance between the two closest runs, with each factor scaled to 0 to 1 and weighted. ",
        inCatalogue && html("a", { id: "in-catalogue", href: inCatalogue }, "See what more runs cost in ρ.")),
      notesOf(result, chooseMethod),
      decimals?.length > 0 && !request.factors && row(button("round", "Round the values", () => round(decimals))),
      rows && dataTable("The runs", ["run", ...headings], rows.map((cells, i) => [i + 1, ...cells])),
      isCut && hint(`These are the first ${counted(rows.length, "run")} and ${counted(headings.length, "column")}. The download has all.`)),
    section("Two factors at a time", {}, projectionsChart(result.picture, n)),
  ];
}
