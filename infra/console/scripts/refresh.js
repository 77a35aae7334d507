// Keeps the element #list up to date, without touching the rest of the page.
/* global document, DOMParser, fetch, location, setTimeout */

const INTERVAL_MS = 3000;
// Each refresh costs AWS requests, so a page that nobody touches stops asking.
const IDLE_MS = 10 * 60 * 1000;

let touchedAt = Date.now();
for (const name of ["pointermove", "keydown", "visibilitychange"]) {
  document.addEventListener(name, () => (touchedAt = Date.now()));
}

/**
 * @param {HTMLElement} list
 * @returns {Promise<void>}
 */
async function refresh(list) {
  const answer = await fetch(location.href);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const fresh = page.getElementById("list");
  if (!fresh) throw new Error(`the console answered ${answer.status}`);
  // An unchanged list keeps its focus and its selected text.
  if (fresh.innerHTML !== list.innerHTML) list.replaceChildren(...fresh.childNodes);
}

/**
 * @param {HTMLElement} list
 * @returns {Promise<void>}
 */
async function keepFresh(list) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
    if (document.hidden || Date.now() - touchedAt > IDLE_MS) continue;
    const isStale = await refresh(list).then(() => false, () => true);
    document.getElementById("stale")?.toggleAttribute("hidden", !isStale);
  }
}

const list = document.getElementById("list");
if (list) keepFresh(list);
