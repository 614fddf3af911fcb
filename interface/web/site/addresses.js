// The address holds all that a view shows. The tab remembers each view's last one, also over a reload.
"use strict";

const ADDRESS_RETRY = 1000;

/** The tab's storage, or else only memory: a browser may refuse it, and it holds a few megabytes. */
const tabStore = {
  memory: new Map(),

  get(key) {
    try {
      return this.memory.get(key) ?? sessionStorage.getItem(key);
    } catch {
      return null;
    }
  },

  set(key, text) {
    this.memory.set(key, text);
    try {
      sessionStorage.removeItem(key);
      sessionStorage.setItem(key, text);
    } catch {
      // It then lasts until the page is reloaded.
    }
  },
};

/** A list gives a repeated parameter. */
function address(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    [value].flat().filter((item) => item != null).map((item) => [name, item]));
  return `#${new URLSearchParams(pairs)}`;
}

function viewAt(hash) {
  const parameters = new URLSearchParams(hash.slice(1));
  return { parameters, name: VIEWS.has(parameters.get("view")) ? parameters.get("view") : "explore" };
}

function lastParameters(view) {
  return viewAt(lastAddress(view)).parameters;
}

function lastAddress(view) {
  const last = tabStore.get(`view:${view}`);
  if (last || view !== "compare") return last ?? address({ view });
  const explored = lastParameters("explore");
  return address({ view, space: explored.get("space") ?? firstSpace(), method: explored.get("method") });
}

function arriveAt(hash) {
  const { name } = viewAt(hash);
  clearTimeout(keepAddress.timer);
  keepAddress.field = null;
  tabStore.set(`view:${name}`, hash || "#");
  for (const view of VIEWS.keys()) {
    const link = document.getElementById(`view-${view}`);
    link.href = lastAddress(view);
    link.ariaCurrent = view === name ? "page" : null;
  }
}

/** Changes the address without drawing the view anew. To the Back button, typing in one field is one step. */
function keepAddress(hash, field) {
  const isNewStep = hash !== location.hash && (!field || field !== keepAddress.field);
  arriveAt(hash);
  keepAddress.field = field;
  try {
    history[isNewStep ? "pushState" : "replaceState"](null, "", hash);
  } catch {
    // Safari refuses more than a few changes a second.
    keepAddress.timer = setTimeout(keepAddress, ADDRESS_RETRY, hash, field);
  }
}

/** The default is left out of an address. */
function unlessDefault(value, usual) {
  return value === usual ? null : value;
}
