// Keeps a result in step with a form: each change ends the last search, and starts the next.
"use strict";

const BRIEF_PAUSE = 30; // For the server to see that the last search is given up.
const QUIET_TIME = 300; // A quicker answer shows no progress.

const unsettled = new Set();

/** Says which address the whole view shows, for whatever drives the page. */
function markSettled() {
  const { dataset } = document.querySelector("main");
  if (unsettled.size) delete dataset.address;
  else dataset.address = location.hash;
}

function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * `work(signal, progress)` gives a result for `show`, which returns what the status line then says.
 * Or it throws an error for `fail`, which may do the same.
 */
class Follower {
  #search = new AbortController();
  #latest = Promise.resolve(null);
  #isWorthRepeating = false;

  constructor({ id, leaving, outcome, work, show, fail }) {
    Object.assign(this, { outcome, work, show, fail });
    this.status = new StatusLine(id, () => this.cancel(), () => this.restart());
    leaving.addEventListener("abort", () => {
      this.#search.abort();
      this.#end();
    });
  }

  /** A signal that aborts when the form changes, or the view is left. */
  get overtaken() {
    return this.#search.signal;
  }

  restart(delay = BRIEF_PAUSE) {
    this.#search.abort();
    this.#search = new AbortController();
    this.#isWorthRepeating = false;
    this.outcome.ariaBusy = "true";
    this.status.begin();
    unsettled.add(this);
    markSettled();
    this.#latest = this.#follow(this.#search.signal, delay);
  }

  /** After a failure or Cancel. Otherwise the answer would be the same. */
  retry() {
    if (this.#isWorthRepeating) this.restart();
  }

  cancel() {
    this.#search.abort();
    this.#settle(new Failure("Cancelled."));
  }

  /** That of what is typed now, once it is on the screen; null if there is none, or typing overtakes it. */
  result() {
    return this.#latest;
  }

  async #follow(signal, delay) {
    try {
      if (delay) await pause(delay);
      else await null; // The view is not yet on the page.
      signal.throwIfAborted();
      const result = await this.work(signal, (stage) => this.status.progress(stage));
      signal.throwIfAborted();
      this.status.end(this.show(result));
      this.#end();
      return result;
    } catch (error) {
      if (!signal.aborted) this.#settle(error);
      return null;
    }
  }

  #settle(error) {
    const isExpected = [RequestError, Miss, Failure].some((kind) => error instanceof kind);
    this.#isWorthRepeating = !(error instanceof RequestError || error instanceof Miss);
    this.status.end(this.fail(error) ?? problem(error.message), this.#isWorthRepeating);
    this.#end();
    if (!isExpected) reportError(error);
  }

  #end() {
    this.outcome.ariaBusy = "false";
    unsettled.delete(this);
    markSettled();
  }
}

/** Progress with Cancel, and then a result or a failure with Try again. */
class StatusLine {
  #timer;
  #stage;

  constructor(id, cancel, retry) {
    this.bar = html("progress", { hidden: "", "aria-label": "Progress" });
    this.text = html("span", { id: `${id}-text`, role: "status" });
    this.action = button(`${id}-action`, "", () => (this.bar.hidden ? retry() : cancel()), { hidden: "" });
    this.element = html("div", { id, class: "status", tabindex: -1 }, this.bar, this.text, this.action);
  }

  begin() {
    clearTimeout(this.#timer);
    this.progress("Working");
    this.#timer = setTimeout(() => {
      Object.assign(this.action, { hidden: false, textContent: "Cancel" });
      this.bar.hidden = false;
      this.progress(this.#stage);
    }, this.action.hidden ? QUIET_TIME : 0);
  }

  progress(stage) {
    this.#stage = stage;
    if (this.bar.hidden) return;
    const [, percent] = stage.match(/(\d+)%/) ?? [];
    if (percent) this.bar.value = percent / 100;
    else this.bar.removeAttribute("value");
    this.text.ariaLive = "off"; // It changes ten times a second.
    redraw(this.text, `${sentence(stage)} …`, this.element);
  }

  end(content, offersRetry = false) {
    clearTimeout(this.#timer);
    if (document.activeElement === this.action && !offersRetry) this.element.focus();
    Object.assign(this.action, { hidden: !offersRetry, textContent: "Try again" });
    this.bar.hidden = true;
    this.text.ariaLive = "polite";
    redraw(this.text, content, this.element);
  }
}

/** The library's messages start in lower case. One that starts with a name, such as n or runs.csv, stays so. */
function sentence(text) {
  return text.replace(/^[a-z](?=[a-z]* (?!=))(?<!^n(?= ))/, (letter) => letter.toUpperCase());
}

function problem(message) {
  return html("span", { role: "alert", class: "problem" }, withRemedies(message));
}

/** Puts each mistake beside its field in `root`, and takes away the others. It returns what a status line says of them. */
function markMistakes(root, mistakes, worded = withRemedies) {
  root.querySelectorAll(".mistake").forEach((element) => element.remove());
  for (const control of root.querySelectorAll("[aria-invalid]")) {
    for (const name of ["aria-invalid", "aria-describedby"]) control.removeAttribute(name);
  }
  const others = mistakes.length > 1 ? ` (and ${counted(mistakes.length - 1, "more mistake")})` : "";
  const marked = mistakes.map(({ field: id, message }) => {
    const control = id && root.querySelector(`#${CSS.escape(id)}`);
    if (!control) return problem(message);
    (control.closest(".factor") ?? control.closest(".field")).append(html("p", { id: `mistake-${id}`, class: "mistake" }, worded(message)));
    build(control, { "aria-invalid": "true", "aria-describedby": `mistake-${id}` }, []);
    control.closest("details")?.setAttribute("open", "");
    const where = control.closest(".factor")?.ariaLabel;
    const reveal = () => [control.scrollIntoView({ block: "center" }), control.focus()];
    return button("to-mistake", problem((where ? `${where}: ${message}` : message) + others), reveal, { class: "link" });
  });
  return marked[0];
}

/** A search that reports progress has passed the checks, so earlier mistakes need not wait for its end. */
function unmarking(root, progress) {
  return (stage) => {
    markMistakes(root, []);
    progress(stage);
  };
}
