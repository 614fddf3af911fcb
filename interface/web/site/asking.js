// The one way to an answer: from the library behind the server, or on a static site from offline/.
//
// A request has a `task` and the form's fields; web/tasks.py reads them, and web/results.py makes the result.
"use strict";

const NO_SERVER = "The server does not answer. Is it running? Start it with maximin-atlas browse, on the same port, and try again.";

/** No answer for now, through no fault of the request. */
class Failure extends Error {}

/** Only a static site has these: a sound request that the catalogue does not hold, with any `recipe` for it. */
class Miss extends Error {
  constructor(reason, recipe = null) {
    super(reason);
    this.recipe = recipe;
  }
}

/** The listeners `progress` and `reading` hear from a search before its result. After `signal` aborts, nothing is heard. */
async function ask(request, signal, { progress, reading } = {}) {
  const unlessAborted = (listener) => (content) => signal.aborted || listener?.(content);
  const listeners = { progress: unlessAborted(progress), reading: unlessAborted(reading) };
  const result = await (atlas.server ? askServer(request, signal, listeners) : askCatalogue(request, listeners));
  signal.throwIfAborted();
  return result;
}

async function askServer(request, signal, listeners) {
  let last = {};
  for await (const line of linesFromServer(JSON.stringify(request), signal)) {
    last = JSON.parse(line);
    if (last.progress) listeners.progress(last.progress);
    if (last.reading) listeners.reading(last.reading);
  }
  if (last.mistakes) throw new RequestError(last.mistakes);
  if (!last.result) throw new Failure(last.failure ?? NO_SERVER);
  return last.result;
}

/** Aborting closes the connection, at which the server stops the search. */
async function* linesFromServer(body, signal) {
  try {
    const response = await fetch("answer", { method: "POST", headers: { "Content-Type": "application/json" }, body, signal });
    if (!response.ok) throw new Failure(await response.text());
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = part.value.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop();
      yield* lines;
    }
  } catch (error) {
    throw error instanceof Failure || signal.aborted ? error : new Failure(NO_SERVER);
  }
}
