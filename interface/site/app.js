// Draws the view that the address names. The address is the page's only state.
"use strict";

const VIEWS = new Map([
  ["explore", { title: "Explore", draw: exploreView }],
  ["compare", { title: "Compare", draw: compareView }],
  ["spaces", { title: "All spaces", draw: spacesView }],
]);

async function render() {
  const hash = location.hash;
  const parameters = new URLSearchParams(hash.slice(1));
  const name = VIEWS.has(parameters.get("view")) ? parameters.get("view") : "explore";
  const content = await VIEWS.get(name).draw(parameters);
  if (hash !== location.hash) return; // A later address has overtaken this one.

  const focused = document.activeElement;
  const space = parameters.get("space");
  const link = ([view, { title }]) => html("a", {
    id: `view-${view}`,
    href: view === name ? hash || "#" : address({ view, space: view === "spaces" ? null : space ?? firstSpace() }),
    "aria-current": view === name && "page",
  }, title);
  const main = document.querySelector("main");
  document.querySelector("nav").replaceChildren(...[...VIEWS].map(link));
  main.replaceChildren(...content);
  main.dataset.address = hash;
  document.title = `${name === "explore" && space ? space : VIEWS.get(name).title} · maximin-atlas`;

  const row = document.querySelector("tr[aria-current]");
  if (row) document.getElementById("table").scrollTop = row.offsetTop - 140;
  // The controls are new elements, so the keyboard's place is found again by id.
  if (focused !== document.body) {
    (document.getElementById(focused.id) ?? document.getElementById(`view-${name}`)).focus({ preventScroll: true });
  }
}

addEventListener("hashchange", render);
render();
