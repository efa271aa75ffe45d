// The dashboard: chooses the page by the address's fragment, and tells it when there is news.

import { render } from "./dom.js";
import { timeOfDay } from "./format.js";
import { follow, live } from "./live.js";
import { logPage } from "./log.js";
import { nodePage } from "./node.js";
import { overviewPage } from "./overview.js";
import { planPage } from "./plan.js";
import { projectionPage } from "./projection.js";

/** @type {Map<string, (id: string) => Page>} */
const PAGES = new Map([
  ["plan", planPage], ["log", logPage], ["node", nodePage], ["projection", projectionPage],
]);

/** @type {Page | null} */
let page = null;

/** @param {string} selector */
function find(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

function update() {
  const { status, nodes, droppedAt } = live;
  const alerts = (nodes ?? []).reduce((sum, node) => sum + node.alerts.length, 0) +
    (status?.alerts.length ?? 0);
  const ensemble = status && status.ensemble !== "shoal" ? status.ensemble : "";
  document.title = `${droppedAt ? "(offline) " : alerts ? `(${alerts}) ` : ""}Shoal ${ensemble}`;
  document.body.classList.toggle("offline", droppedAt !== null);
  find("#offline").hidden = droppedAt === null;
  render(find("#offline"), droppedAt !== null &&
    `No connection to the coordinator since ${timeOfDay(droppedAt)}. ` +
    "This page is out of date; the nodes play on without it. Trying again…");
  render(find("#ensemble"), ensemble);
  page?.update();
}

function navigate() {
  const [, name = "", id] = location.hash.split("/");
  page?.close?.();
  page = (PAGES.get(name) ?? overviewPage)(id);
  find("main").replaceChildren(page.element);
  document.body.dataset.page = name;
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", `${link.getAttribute("href") === `#/${name}`}`);
  }
  scrollTo(0, 0);
  follow(id, update);
  update();
}

addEventListener("hashchange", navigate);
addEventListener("resize", update);
navigate();
