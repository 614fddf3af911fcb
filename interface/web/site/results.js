// The parts of a result that the views share: its bar of downloads, notes, and the way to the same runs by command.
"use strict";

const LOCAL_PORT = 8765;

function summaryOf({ summary }) {
  return html("p", { id: "summary" }, summary.replace("rho = ", "ρ = "));
}

/** A message's method="surrogate" becomes a button, if that method is on offer. */
function withRemedies(text, chooseMethod, offered) {
  return sentence(text).split(/method="(\w+)"(?: \(--method \w+\))?/).map((part, i) => {
    if (i % 2 === 0) return part;
    const method = atlas.methods.get(part);
    if (!method || !chooseMethod) return method ? `“${method.goal}”` : `method="${part}"`;
    if (offered && !offered.includes(part)) return `“${method.goal}”, which needs the package`;
    return button(null, `“${method.goal}”`, () => chooseMethod(part), { class: "link remedy" });
  });
}

function notesOf({ notes, methods }, chooseMethod) {
  return notes.length > 0 && html("ul", { class: "notes", "aria-label": "Notes" },
    notes.map((note) => html("li", { class: "note" }, withRemedies(note, chooseMethod, methods))));
}

function showOutcome(outcome) {
  outcome.scrollIntoView();
  outcome.focus({ preventScroll: true });
}

/** What a status line says of a result. On a phone the result itself may be a screen away. */
function wayTo(outcome, { n, notes }) {
  return button("to-result", `See the ${counted(n, "run")}${notes.length ? ` and ${counted(notes.length, "note")}` : ""}`, () => showOutcome(outcome), { class: "link" });
}

/** For a download button: the result of what is typed. Without one, the visitor is taken to the mistake. */
async function resultToSave(follower) {
  follower.retry();
  const result = await follower.result();
  if (!result) document.getElementById("to-mistake")?.click();
  return result;
}

/**
 * The downloads stay in place, and wait for the result of what is typed. A result has its own `request`,
 * and the `name` of its file.
 */
function resultBar(follower) {
  const saver = (id, text, output, attributes) => {
    const save = async () => {
      const result = await resultToSave(follower);
      if (!result) return;
      if (!result.files[output]) await fetchFile(result, output, control);
      if (result.files[output] && result === (await follower.result())) {
        download(output.replace("runs", result.name), bytesOf(result.files[output]));
      }
    };
    const control = button(id, text, save, attributes);
    return control;
  };
  const fetchFile = async (result, output, control) => {
    if (control.ariaBusy === "true") return;
    control.ariaBusy = "true";
    try {
      const { files } = await ask({ ...result.request, output }, follower.overtaken);
      if (files["runs.csv"] === result.files["runs.csv"]) Object.assign(result.files, files);
      else announce("The server's runs are no longer those on the screen; reload the page");
    } catch (error) {
      if (error.name !== "AbortError") follower.status.end(problem(error.message));
    }
    control.ariaBusy = "false";
  };
  const rest = saver("download-rest", "The rest", "rest.csv", { hidden: "", title: "The rows that were not chosen, as CSV" });
  const downloads = html("div", { class: "downloads" },
    saver("download", "Download CSV", "runs.csv", { class: "main" }),
    atlas.server && saver("download-workbook", "Workbook", "runs.xlsx", { title: "The same sheet for Excel" }), rest);
  return { element: html("div", { class: "bar" }, follower.status.element, downloads), downloads, rest };
}

/** The command of a result or a miss, with a button for each file that it reads. Those too stay in place. */
function recipeSection(follower, ...more) {
  const [files, command] = [row(), html("div")];
  const element = section("The same from the command line", { hidden: "" }, files, command, more);
  let latest;
  const save = async (source) => {
    await follower.result();
    const name = latest?.inputs[source];
    const given = latest?.request[source];
    if (name) download(name, given?.text ? markedText(given.text) : bytesOf(given?.base64 ?? latest.factorFile));
  };
  const show = (recipe) => {
    const inputs = Object.entries(recipe?.inputs ?? {});
    if (recipe && files.dataset.inputs !== String(inputs)) {
      files.dataset.inputs = inputs;
      redraw(files, inputs.map(([source, name]) => button(`download-${source}`, `Download ${name}`, () => save(source))));
    }
    redraw(command, recipe && [inputs.length > 0 && hint(`Run this in the folder of ${inputs.length > 1 ? "those files" : "that file"}:`),
      snippet("command", "command", recipe.command)]);
    [latest, element.hidden] = [recipe, !recipe];
  };
  return { element, show };
}

/** How a static site's visitor gets the rest. */
function installingAdvice(id) {
  const local = `http://127.0.0.1:${LOCAL_PORT}/`;
  const keepUp = (event) => (event.target.href = local + location.hash);
  return [
    html("p", {}, "This copy of the page has only the catalogue. The Python package maximin-atlas computes any design on your own computer. " +
      "With Python 3.11 or later, run these in a copy of its source:"),
    snippet(`${id}-install`, "installing command", 'pip install ".[excel]"'),
    snippet(`${id}-serve`, "serving command", `maximin-atlas browse --port ${LOCAL_PORT}`),
    html("p", {}, "Then ", html("a", { id: `${id}-continue`, href: local + location.hash, onfocus: keepUp, onclick: keepUp }, "go on there with what you have typed"), "."),
  ];
}

function missSection({ message }, ...more) {
  return section("Not in the catalogue", { id: "miss" }, html("p", { id: "reason" }, message), more, installingAdvice("miss"));
}

function wayToMiss(outcome) {
  return button("to-mistake", "Not in the catalogue: see how to get it", () => showOutcome(outcome), { class: "link" });
}
