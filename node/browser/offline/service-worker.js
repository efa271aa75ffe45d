// Written by shoal-phones. It keeps one version of the site, so that the page opens with no
// network. The page itself is asked of the host first, and so a new version is taken up at once.

const VERSION = "{{version}}";
const FILES = "{{files}}".split(" ");
/** A crowded network may neither answer nor fail. */
const PATIENCE_MS = 3000;

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
/** Other pieces may lie in other folders of the same host. */
const FOLDER = worker.registration.scope;
const CACHE = `${FOLDER} ${VERSION}`;
const PAGE = `${FOLDER}index.html`;

/** A host may redirect index.html, and a redirected answer cannot be given for a page. */
async function install() {
  const page = await fetch(PAGE, { cache: "no-cache" });
  const text = await page.text();
  if (!text.includes(VERSION)) {
    throw new Error("the host is between two versions");
  }
  const cache = await caches.open(CACHE);
  await cache.addAll(FILES);
  await cache.put(PAGE, new Response(text, { headers: { "Content-Type": "text/html" } }));
  await worker.skipWaiting();
}

async function activate() {
  const old = (await caches.keys()).filter((name) => name.startsWith(`${FOLDER} `) && name !== CACHE);
  await Promise.all(old.map((name) => caches.delete(name)));
  await worker.clients.claim();
  (await worker.clients.matchAll()).forEach((client) => client.postMessage(VERSION));
}

/** @param {RequestInfo} request */
function kept(request) {
  return caches.match(request, { cacheName: CACHE });
}

/** @param {Request} request */
async function newestPage(request) {
  const asked = fetch(request.url, { cache: "no-cache", redirect: "manual" });
  /** @type {Response | undefined} */
  const answer = await Promise.race([asked.catch(() => undefined),
    new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))]);
  return answer && answer.status < 400 ? answer : (await kept(PAGE)) ?? asked;
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { request } = event;
  const address = request.url.split(/[?#]/)[0];
  if (request.mode === "navigate" && [FOLDER, PAGE].includes(address)) {
    event.respondWith(newestPage(request));
  } else if (address.startsWith(`${FOLDER}${VERSION}/`)) {
    event.respondWith(kept(request).then((found) => found ?? fetch(request)));
  }
});
