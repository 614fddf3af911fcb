// The view that lists the catalogue's spaces.
"use strict";

const PAGE_ROWS = 100;

function spacesView(parameters, leaving) {
  const state = { types: parameters.get("types") ?? "", p: parameters.get("p") ?? "", page: parameters.get("page") };
  const addressOf = (changes) => address({ view: "spaces", ...state, ...changes });
  const typed = (name) => (value) => {
    Object.assign(state, { [name]: value, page: null });
    keepAddress(addressOf({}), name);
    draw();
  };
  const filters = row(field("Containing these types, as in C^2 Q5", textInput("types", state.types, typed("types"))),
    field("Variables", textInput("p", state.p, typed("p"), { inputmode: "numeric" }), "short"));
  const [list, idle] = [html("div", { tabindex: -1 }), html("div")];
  let [onPage, wanted] = [[], []];
  const saving = new Follower({
    id: "progress", leaving, outcome: idle,
    async work(signal, progress) {
      const tables = [];
      for (const space of wanted) {
        progress(`reading the tables: ${Math.round((100 * tables.length) / wanted.length)}%`);
        tables.push(await tableOf(space, DEFAULT_METHOD, signal));
      }
      return tables;
    },
    show: (tables) => (tables.length > 1 ? downloadTables(tables) : downloadTable(tables[0])),
    fail: () => null,
  });
  const save = (spaces) => {
    wanted = spaces;
    saving.restart();
  };
  const saver = button("download", "Download this page's ρ tables", () => save(onPage));
  const draw = () => {
    try {
      const matching = matchingSpaces(state);
      const pages = Math.max(1, Math.ceil(matching.length / PAGE_ROWS));
      const page = Math.min(pages, Math.max(1, Math.floor(Number(state.page)) || 1));
      const turn = (id, text, to) => to >= 1 && to <= pages && html("a", { id, href: addressOf({ page: to }) }, text);
      const cells = (space) => [
        html("a", { href: address({ space: spaceText(space) }) }, typesText(space.names)), space.names.length,
        space.ratio === 1 ? "equal" : weightsLabel(space), space.nMax,
        button(null, "CSV", () => save([space]), { class: "link", "aria-label": `Download the ρ table of ${spaceLabel(space)}` }),
      ];
      onPage = matching.slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS);
      markMistakes(filters, []);
      redraw(list, [
        html("p", { class: "row" }, html("span", { id: "count" }, `Spaces: ${matching.length}. Page ${page} of ${pages}.`),
          turn("previous", "Previous", page - 1), turn("next", "Next", page + 1)),
        dataTable("Spaces", ["space", "variables", "weights", "largest n", "ρ table"], onPage.map(cells), { kind: "wrapping" }),
      ]);
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      onPage = [];
      markMistakes(filters, error.mistakes);
      list.replaceChildren();
    }
    saver.hidden = !onPage.length;
    markSettled();
  };
  draw();
  return [section("All spaces", {}, hint("These are in the catalogue, and so are answered at once."), filters, list, row(saver, saving.status.element))];
}

function matchingSpaces({ types, p }) {
  if (!/^\s*\d*\s*$/.test(p)) throw new RequestError(`the number of variables must be a whole number, not “${p}”`, "p");
  const wanted = parseTypes(types);
  const times = (names, name) => names.filter((other) => other === name).length;
  return atlas.spaces.filter(({ names }) =>
    (!p.trim() || names.length === Number(p)) && wanted.every((name) => times(names, name) >= times(wanted, name)));
}
