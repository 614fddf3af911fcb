// Tables that a visitor pastes or uploads.
//
// A table is { text }, or { name, base64 }, or { name, lost } if the address names one that this tab does not have.
"use strict";

const LONGEST_IN_ADDRESS = 2000;
const TABLE_SUFFIXES = ".csv,.tsv,.txt,.xlsx,.json,.parquet";
const FACTOR_SUFFIXES = ".csv,.tsv,.txt,.xlsx,.json,.toml,.yaml,.yml";

const tableLabels = new WeakMap();

/** Short text stands in the address. Anything else stays in the tab, and the address has its name and digest. */
function tableParameters(source, table) {
  if (!table) return {};
  if (table.text?.length <= LONGEST_IN_ADDRESS) return { [source]: table.text };
  if (!table.lost && !tableLabels.has(table)) {
    const stored = JSON.stringify(table);
    tableLabels.set(table, `${digestOf(stored)} ${table.name ?? "the pasted table"}`);
    tabStore.set(`table:${source}`, `${tableLabels.get(table)}\n${stored}`);
  }
  return { [`${source}file`]: table.lost ?? tableLabels.get(table) };
}

function tableAt(source, parameters) {
  const label = parameters.get(`${source}file`);
  if (label === null) return parameters.get(source) ? { text: parameters.get(source) } : null;
  const stored = tabStore.get(`table:${source}`);
  if (stored?.startsWith(`${label}\n`)) return JSON.parse(stored.slice(label.length + 1));
  return { name: label.replace(/^\w+ /, ""), lost: label };
}

/** Refuses what the server would refuse before it has read it, or what would silently be missing. */
function checkTables(tables) {
  let bytes = 0;
  for (const [source, { name, lost, text = "", base64 = "" }] of tables) {
    if (lost) throw new RequestError(`this tab does not have ${name}; give it again, or remove it`, source);
    bytes += new Blob([text]).size + 0.75 * base64.length;
    if (bytes > (atlas.server?.uploadBytes ?? Infinity)) throw new RequestError(tooLarge("the files together are"), source);
  }
}

function tooLarge(subject) {
  return `${subject} above the page's limit of ${atlas.server.uploadBytes / 1e6} MB; the command takes more`;
}

/** A box to paste into, and a button to upload. `set` gets the table or null, and whether it was typed. */
function tableInput(source, label, example, table, set) {
  const area = textArea(source, table?.text ?? "", (text) => set(text.trim() ? { text } : null, true), example);
  const [chosen, refusal] = [html("span", { class: "chosen" }), html("p", { role: "alert", class: "problem", hidden: "" })];
  const show = (given) => {
    const name = given?.name;
    area.value = given?.text ?? "";
    area.placeholder = name ? "Pasting here replaces the file" : example;
    area.rows = name ? 1 : 3;
    redraw(chosen, name && [html("bdi", {}, name), " ", removeButton(`remove-${source}`, name, () => take(null), "Remove")], area);
  };
  const take = (given) => {
    show(given);
    set(given, false);
  };
  const read = async (file) => {
    refusal.hidden = true;
    try {
      if (file.size > atlas.server.uploadBytes) throw new Error(tooLarge("it is"));
      take({ name: file.name, base64: base64Of(new Uint8Array(await file.arrayBuffer())) });
    } catch (error) {
      Object.assign(refusal, { hidden: false, textContent: `${file.name} was not taken: ${error.message}` });
    }
    picker.value = ""; // So that the same file can be chosen again, once it is mended.
  };
  const accept = source === "factors" ? FACTOR_SUFFIXES : TABLE_SUFFIXES;
  const picker = html("input", { id: `upload-${source}`, type: "file", accept, hidden: "", onchange: () => picker.files[0] && read(picker.files[0]) });
  area.addEventListener("input", () => chosen.replaceChildren());
  area.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    read(event.dataTransfer.files[0]);
  });
  show(table);
  const uploader = atlas.server && button(`choose-${source}`, "Upload a file", () => picker.click(), { "aria-label": `Upload a file: ${label}` });
  return build(field(label, area), {}, [row(uploader, picker, chosen), refusal]);
}
