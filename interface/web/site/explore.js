// The view of one space of standard types: the design for one n, and its ρ table.
"use strict";

const USUAL_RUNS = 20;

function firstSpace() {
  const held = atlas.spaces.find((space) => space.types === "C C C" && space.ratio === 1) ?? atlas.spaces[0];
  return held ? spaceText(held) : "C^3";
}

/** Until a number is typed, it is one that the space can give. */
function usualRuns(space) {
  const size = space.names.reduce((product, name) => product * (atlas.types.get(name).levels?.length ?? Infinity), 1);
  return String(Math.min(USUAL_RUNS, size, (!atlas.server && heldSpace(space)?.nMax) || Infinity));
}

function exploreView(parameters, leaving) {
  const state = { space: parameters.get("space") ?? firstSpace(), n: parameters.get("n"), method: tabledMethodAt(parameters) };
  const addressOf = (changes) => address({ ...state, method: unlessDefault(state.method, DEFAULT_METHOD), ...changes });
  const set = (changes, typedField) => {
    Object.assign(state, changes);
    keepAddress(addressOf({}), typedField);
    if (!typedField) {
      spaceInputs.show(state.space);
      methodField.lastChild.value = state.method;
    }
    follow(BRIEF_PAUSE, typedField);
  };
  const follow = (delay, typedField) => {
    try {
      const space = parseSpace(state.space);
      if (typedField !== "n") runs.value = state.n ?? usualRuns(space);
      redraw(menus, variableMenus(space, (text) => set({ space: text })), unfolder);
      document.title = `${spaceLabel(space)} · maximin-atlas`;
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      menus.replaceChildren(); // The design's follower says why.
    }
    design.follower.restart(delay);
    table.follower.restart(delay);
  };
  const retry = () => [design, table].forEach(({ follower }) => follower.retry());
  const spaceInputs = spaceFields(state.space, (space, id) => set({ space }, id));
  const runs = textInput("n", state.n ?? "", (n) => set({ n }, "n"), { inputmode: "numeric" });
  const methodField = tabledMethodMenu(state.method, (method) => set({ method }));
  const [menus, unfolder] = [row(), html("summary", { id: "unfold" }, "Choose each variable from a menu")];
  const questions = html("section", { "aria-label": "Space" },
    form(retry, row(spaceInputs.elements, methodField, field("Runs", runs, "short"))), html("details", {}, unfolder, menus));
  const design = designColumn(state, questions, leaving, set, addressOf);
  const table = tableColumn(state, leaving, set, addressOf);
  design.bar.downloads.append(table.saver);
  follow(0);
  return [parameters.size === 0 && invitation(), questions, design.bar.element, html("div", { class: "halves explored" }, design.element, table.element)];
}

/** For a newcomer, who has factors in mind and not types. */
function invitation() {
  return html("section", { class: "invitation" },
    html("p", {}, html("strong", {}, "Planning an experiment? "), "Type your factors' names, ranges and levels, and download the runs in your own units."),
    html("a", { id: "start", class: "button main", href: lastAddress("sheet") }, "Make a run sheet"));
}

function designColumn(state, questions, leaving, set, addressOf) {
  const [shown, python] = [html("div", { class: "contents" }), html("div")];
  const element = html("div", { id: "outcome", class: "column", tabindex: -1 }, shown);
  const showRecipe = (recipe) => {
    recipes.show(recipe);
    redraw(python, recipe && snippet("python", "Python line", pythonLine(parseSpace(state.space), recipe.request)));
  };
  const follower = new Follower({
    id: "progress", leaving, outcome: element,
    async work(signal, progress) {
      const space = parseSpace(state.space);
      const request = { task: "design", ...spaceRequest(space), n: state.n ?? usualRuns(space), method: state.method };
      const result = await ask(request, signal, { progress: unmarking(questions, progress) });
      return { ...result, request, space, name: `${fileStem(space, state.method)}-n${result.n}` };
    },
    show(result) {
      const asSheet = (method) => sheetAddress({ ...sheetState(new URLSearchParams()), rows: rowsOf(result.space), n: String(result.n), method });
      const chooseMethod = (method) => (atlas.methods.get(method).catalogued ? set({ method }) : (location.hash = asSheet(method)));
      markMistakes(questions, []);
      redraw(shown, section("Design", { id: "result" }, summaryOf(result), notesOf(result, chooseMethod), projectionsChart(result.picture, result.n),
        html("p", {}, html("a", { id: "own-terms", href: asSheet(state.method) }, "Give these variables your own names and units"))), element);
      showRecipe(result);
      return wayTo(element, result);
    },
    fail(error) {
      redraw(shown, error instanceof Miss && missSection(error, nearestList(state, addressOf)), element);
      showRecipe(error.recipe);
      const said = markMistakes(questions, error.mistakes ?? []);
      return error instanceof Miss ? wayToMiss(element) : said;
    },
  });
  const recipes = recipeSection(follower, python);
  element.append(recipes.element);
  return { element, follower, bar: resultBar(follower) };
}

function tableColumn(state, leaving, set, addressOf) {
  const shown = html("div", { class: "contents" });
  const element = html("div", { id: "rho-table", class: "column", tabindex: -1 });
  const pick = (n) => set({ n: String(n) });
  const link = (id, n, text) => {
    const onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      pick(n);
    };
    return html("a", { id, href: addressOf({ n }), onclick }, text);
  };
  const follower = new Follower({
    id: "table-progress", leaving, outcome: element,
    work: (signal, progress) => tableOf(parseSpace(state.space), state.method, signal, progress),
    show(table) {
      const others = lastParameters("compare").getAll("space").filter((text) => text !== state.space).slice(0, MOST_COMPARED - 1);
      compare.href = address({ view: "compare", space: [...others, state.space], method: unlessDefault(state.method, DEFAULT_METHOD) });
      redraw(shown, tableSections(table, Number(state.n ?? usualRuns(table.space)), link, pick), element);
      const current = shown.querySelector("tr[aria-current]");
      if (current) current.closest(".scroll").scrollTop = current.offsetTop - 140;
      actions.hidden = false;
      return null;
    },
    fail(error) {
      redraw(shown, null, element);
      actions.hidden = true;
      return error instanceof Failure ? problem(`The ρ table: ${error.message}`) : []; // The design has said the rest.
    },
  });
  const save = async () => {
    const table = await resultToSave(follower);
    if (table) downloadTable(table);
  };
  const compare = html("a", { id: "compare", class: "button" }, "Compare with other spaces");
  const actions = build(row(compare), { hidden: "" }, []);
  element.append(follower.status.element, shown, actions);
  return { element, follower, saver: button("download-table", "ρ table", save, { title: "Download the ρ table as CSV" }) };
}

function nearestList(state, addressOf) {
  const link = (held) => html("li", {}, html("a", { href: addressOf({ space: spaceText(held) }) }, spaceLabel(held)));
  return [html("p", {}, "The nearest spaces that it holds:"), html("ul", {}, nearestSpaces(parseSpace(state.space), state.method, 5).map(link))];
}

function pythonLine(space, { n, method, types }) {
  const variable = (name, k) => {
    const { levels, nominal } = atlas.types.get(name);
    if (nominal) return `"x${k + 1}": ma.Nominal(range(${levels.length}), weight=${space.weights[k]})`;
    return `"x${k + 1}": ma.${levels ? `Ordinal([${levels.join(", ")}], ` : "Continuous("}weight=${space.weights[k]})`;
  };
  const weighting = space.ratio === 1 ? "" : space.ratio === null ? `, weights=[${space.weights.join(", ")}]` : `, ratio=${space.ratio}`;
  const made = types ? `ma.Space.parse("${types}"${weighting})` : `ma.Space({${space.names.map(variable).join(", ")}})`;
  return `import maximin_atlas as ma; d = ma.design(${made}, ${Number(n)}${method === DEFAULT_METHOD ? "" : `, method="${method}"`})`;
}
