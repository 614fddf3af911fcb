// Small builders for the page. Text enters only as text nodes, never as markup.
"use strict";

const PLAIN_TYPING = { autocapitalize: "off", autocomplete: "off", spellcheck: "false" };

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  appendAll(element, children);
  return element;
}

/** `flat` would be shorter, and is slow for a table's thousands of cells. */
function appendAll(element, children) {
  for (const child of children) {
    if (Array.isArray(child)) appendAll(element, child);
    else if (child != null && child !== false && child !== "") element.append(child);
  }
}

function html(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** The keyboard's place is found again by its id, or else goes to `refuge`. */
function redraw(element, children, refuge = element) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  element.replaceChildren();
  appendAll(element, [children]);
  if (focused) (document.getElementById(focused.id) ?? refuge).focus({ preventScroll: true });
}

function section(title, attributes, ...children) {
  return html("section", attributes, html("h2", {}, title), children);
}

function hint(...children) {
  return html("p", { class: "hint" }, children);
}

function row(...children) {
  return html("div", { class: "row" }, children);
}

function parted(items, separator) {
  return items.map((item, i) => [i > 0 && separator, item]);
}

/** `toLocaleString` takes long to load. */
function withThousands(count) {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

function counted(count, noun) {
  return `${withThousands(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** It holds on to the pointer: an answer that arrives in the middle of a click may move it. */
function button(id, text, onclick, attributes = {}) {
  const onpointerdown = (event) => event.currentTarget.setPointerCapture(event.pointerId);
  return html("button", { id, type: "button", onclick, onpointerdown, ...attributes }, text);
}

/** The next one moves under the pointer, and would get the second click of a double click. */
function removeButton(id, what, remove, text = "×") {
  return button(id, text, (event) => event.detail < 2 && remove(), { "aria-label": `Remove ${what}` });
}

/** Enter in any of its text fields calls `submit`. */
function form(submit, ...children) {
  const onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing && event.target.matches("input[type=text]")) submit();
  };
  return html("div", { class: "form", onkeydown }, children);
}

function field(label, control, kind = "grow") {
  return html("div", { class: `field ${kind}` }, html("label", { for: control.id }, label), control);
}

function textInput(id, value, edit, attributes = {}) {
  return html("input", { id, type: "text", value, oninput: (event) => edit(event.target.value), ...PLAIN_TYPING, ...attributes });
}

function textArea(id, value, edit, placeholder) {
  return html("textarea", { id, rows: 3, placeholder, oninput: (event) => edit(event.target.value), ...PLAIN_TYPING }, value);
}

/** Choices are [value, text]. A wrong word in the address stays in view, beside the message about it. */
function menu(id, choices, chosen, choose) {
  const stray = choices.some(([value]) => value === chosen) ? [] : [[chosen, chosen]];
  const options = [...choices, ...stray].map(([value, text]) => html("option", { value, selected: value === chosen }, text));
  return html("select", { id, onchange: (event) => choose(event.target.value) }, options);
}

function checkbox(id, label, checked, set, attributes = {}) {
  const box = html("input", { id, type: "checkbox", checked, onchange: (event) => set(event.target.checked), ...attributes });
  return html("label", { class: "choice" }, box, html("bdi", {}, label));
}

/** The Tab key reaches the controls of one row, the `current` one at first, and the arrow keys change the row. */
function dataTable(label, headings, rows, { current = -1, kind = "" } = {}) {
  const line = (cells, i) => html("tr", { "aria-current": i === current && "true" }, cells.map((cell) => html("td", {}, cell)));
  const body = html("tbody", {}, rows.map(line));
  const controlsOf = (element) => [...(element?.querySelectorAll("a, button") ?? [])];
  const enter = (entered) => controlsOf(body).forEach((control) => (control.tabIndex = entered.contains(control) ? 0 : -1));
  const onkeydown = (event) => {
    const here = event.target.closest("tr");
    const there = here && { ArrowDown: here.nextSibling, ArrowUp: here.previousSibling, Home: body.firstChild, End: body.lastChild }[event.key];
    const controls = controlsOf(there);
    if (!controls.length) return;
    event.preventDefault();
    enter(there);
    (controls[controlsOf(here).indexOf(event.target)] ?? controls[0]).focus();
  };
  enter(body.children[Math.max(current, 0)]);
  const tabindex = controlsOf(body).length ? -1 : 0;
  return html("div", { class: `scroll ${kind}`, tabindex, role: "region", "aria-label": label, onkeydown },
    html("table", {}, html("thead", {}, html("tr", {}, headings.map((text) => html("th", { scope: "col" }, text)))), body));
}

function announce(message) {
  const toast = document.getElementById("toast");
  toast.textContent = message;
  clearTimeout(announce.timer);
  announce.timer = setTimeout(() => (toast.textContent = ""), 3000);
}

function snippet(id, what, text) {
  const code = html("code", { id }, text);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      announce(`Copied the ${what}`);
    } catch {
      getSelection().selectAllChildren(code);
      announce(document.execCommand("copy") ? `Copied the ${what}` : "Selected; copy it from here");
    }
  };
  return html("div", { class: "snippet" }, code, button(`copy-${id}`, "Copy", copy, { "aria-label": `Copy the ${what}` }));
}
