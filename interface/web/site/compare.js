// The view that compares the ρ tables of a few spaces.
"use strict";

const MOST_COMPARED = 6;

function compareView(parameters, leaving) {
  const state = { space: [...new Set(parameters.getAll("space"))].slice(0, MOST_COMPARED), method: tabledMethodAt(parameters), typed: parameters.get("typed") ?? "" };
  const keep = (typedField) =>
    keepAddress(address({ view: "compare", ...state, method: unlessDefault(state.method, DEFAULT_METHOD), typed: state.typed || null }), typedField);
  const set = (changes) => {
    Object.assign(state, changes);
    keep();
    drawChips();
    follower.restart();
  };
  const inputs = spaceFields(state.typed, (typed, id) => {
    state.typed = typed;
    keep(id);
    markSettled();
    markMistakes(questions, []);
  });
  const add = () => {
    try {
      const text = spaceText(addableSpace(state));
      inputs.show("");
      set({ space: [...state.space, text], typed: "" });
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      markMistakes(questions, error.mistakes);
      document.getElementById(error.mistakes[0].field).focus();
    }
  };
  const chips = row();
  const drawChips = () => redraw(chips, state.space.map((text, i) =>
    removeButton(`remove-${i}`, text, () => set({ space: state.space.toSpliced(i, 1) }), `${shortened(text, 28)} ×`)), adder);
  const adder = button("show-space", "Add", add, { class: "main" });
  const questions = section("Compare spaces", {},
    form(add, row(inputs.elements, adder, tabledMethodMenu(state.method, (method) => set({ method })))), chips);

  const shown = html("div", { id: "outcome", tabindex: -1 });
  const follower = new Follower({
    id: "progress", leaving, outcome: shown,
    async work(signal, progress) {
      const [tables, problems] = [[], []];
      for (const text of state.space) {
        try {
          tables.push(await tableOf(parseSpace(text), state.method, signal, progress));
        } catch (error) {
          if (!(error instanceof RequestError || error instanceof Miss)) throw error;
          problems.push(html("p", { role: "alert", class: "problem" }, `${text}: `, withRemedies(error.message)));
        }
      }
      return { tables, problems };
    },
    show({ tables, problems }) {
      redraw(shown, tables.length > 0 && comparisonSection(tables));
      saver.hidden = !tables.length;
      return problems;
    },
    fail: () => redraw(shown, null),
  });
  const save = async () => {
    follower.retry();
    const { tables = [] } = (await follower.result()) ?? {};
    if (tables.length) downloadTables(tables);
  };
  const saver = button("download", "Download the ρ tables", save);
  questions.append(follower.status.element);
  drawChips();
  follower.restart(0);
  return [questions, shown, row(saver)];
}

/** A text that cannot be compared takes none of the places. */
function addableSpace({ space: texts, typed, method }) {
  const space = parseSpace(typed);
  const formOf = (other) => JSON.stringify({ ...canonical(other), columns: null });
  const isSame = (text) => {
    try {
      return formOf(parseSpace(text)) === formOf(space);
    } catch {
      return false; // It came with the address, and has its own message.
    }
  };
  const same = texts.find(isSame);
  if (same) throw new RequestError(`that is the same space as ${same}, which is compared already`, "types");
  if (texts.length >= MOST_COMPARED) throw new RequestError(`at most ${MOST_COMPARED} spaces are compared at once; remove one`, "types");
  if (!accepts(method, space)) throw new RequestError("unordered categories have no lattice designs", "types");
  if (!atlas.server && !holds(heldSpace(space), method)) throw new RequestError(`the catalogue holds no such table for ${spaceLabel(space)}`, "types");
  return space;
}

function comparisonSection(tables) {
  const { method } = tables[0];
  const series = tables.map(({ space, columns }, colour) => ({ label: spaceLabel(space), values: columns.rho, colour }));
  const cell = ({ space, columns }, n) => n - 2 < columns.rho.length &&
    html("a", { href: address({ space: spaceText(space), n, method: unlessDefault(method, DEFAULT_METHOD) }) }, columns.rho[n - 2].toPrecision(6));
  const sizes = logTicks(2, 1000).filter((n) => series.some(({ values }) => n - 2 < values.length));
  return section(`ρ against n: ${atlas.methods.get(method).curve}`, {}, staircaseChart("staircase", series, { wide: true }),
    dataTable("ρ of each space", ["n", ...series.map(({ label }) => label)], sizes.map((n) => [n, ...tables.map((table) => cell(table, n))])),
    tables.some(({ source }) => source !== "catalogue") && hint("A space that the catalogue lacks is computed live, and its designs may be above its table."));
}
