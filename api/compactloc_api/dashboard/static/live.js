// Keeps a page current while its <main> has data-live. The page is fetched again and only what differs is
// changed, so focus, a selection, an open panel and a half-filled form all stay as they are.

const PERIOD = 2000;
const main = document.querySelector("main");
const offline = document.getElementById("offline");
const pause = document.getElementById("pause");
let paused = false;

const sameKind = (old, fresh) => old.nodeName === fresh.nodeName && (old.id ?? "") === (fresh.id ?? "");

function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep")) return;
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const spare = [...old.childNodes];
  const wanted = [...fresh.childNodes].map((node) => {
    const at = spare.findIndex((candidate) => sameKind(candidate, node));
    if (at < 0) return node;
    patch(spare[at], node);
    return spare.splice(at, 1)[0];
  });
  for (const node of spare) node.remove();
  // Moving a node takes the focus from it, so the others are placed around the one that has it.
  const anchor = wanted.findIndex((node) => node.contains(document.activeElement));
  wanted.forEach((node, at) => {
    if (at === anchor) {
      while (old.childNodes[at] !== node) old.append(old.childNodes[at]);
    } else if (old.childNodes[at] !== node) {
      old.insertBefore(node, old.childNodes[at] ?? null);
    }
  });
}

async function refresh() {
  const options = { headers: { Accept: "text/html" }, signal: AbortSignal.timeout(30_000) };
  const response = await fetch(location.href, options);
  if (response.redirected && new URL(response.url).pathname === "/sign-in") {
    return "You are signed out, so this page is no longer updated. Reload it to sign in.";
  }
  if (response.status === 404) return "This has been deleted.";
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!paused) patch(main, page.querySelector("main"));
  return "";
}

pause.addEventListener("click", () => {
  paused = !paused;
  pause.textContent = paused ? "Resume live updates" : "Pause live updates";
});

let took = 0;
while (main.hasAttribute("data-live")) {
  pause.hidden = false;
  // A page that is slow to make is asked for less often.
  await new Promise((resolve) => setTimeout(resolve, Math.min(Math.max(PERIOD, 8 * took), 20_000)));
  if (paused || document.hidden) continue;
  const started = performance.now();
  const trouble = await refresh().catch(() => "The service does not answer, so this may be out of date. Trying again…");
  if (offline.textContent !== trouble) offline.textContent = trouble;
  took = performance.now() - started;
}
pause.hidden = true;
