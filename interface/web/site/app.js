// Draws the view that the address names. A view is drawn once, and then follows what is typed.
"use strict";

const VIEWS = new Map([
  ["sheet", { title: "Run sheet", draw: sheetView }],
  ["explore", { title: "Explore", draw: exploreView }],
  ["compare", { title: "Compare", draw: compareView }],
  ["spaces", { title: "All spaces", draw: spacesView }],
]);

/** Aborted when the view is left, which ends its searches. */
let visit = new AbortController();

function render() {
  const { parameters, name } = viewAt(location.hash);
  const main = document.querySelector("main");
  visit.abort();
  visit = new AbortController();
  arriveAt(location.hash);
  if (main.dataset.view && main.dataset.view !== name) scrollTo(0, 0);
  main.dataset.view = name;
  document.title = `${VIEWS.get(name).title} · maximin-atlas`;
  redraw(main, VIEWS.get(name).draw(parameters, visit.signal), document.getElementById(`view-${name}`));
}

// By then the catalogue's index has been read.
addEventListener("DOMContentLoaded", () => {
  document.querySelector("nav").append(...[...VIEWS].map(([view, { title }]) => html("a", { id: `view-${view}` }, title)));
  addEventListener("hashchange", render);
  render();
});
