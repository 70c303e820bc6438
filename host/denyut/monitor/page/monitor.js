// Asks the monitor for its picture, and shows it.

import { drawTrend, drawWave } from "./charts.js";
import { byId, element, fetchJson, fill } from "./dom.js";

const POLL_MS = 150;
const RETRY_MS = 1000;
const LAG_S = 0.4; // the right edge trails the newest sample, so scrolling never runs dry
const SMOOTH = !matchMedia("(prefers-reduced-motion: reduce)").matches;

let picture = null;
let edge = 0;
let lastFrame = 0;
let frozen = false;

function tinted(node, name) {
  node.style.setProperty("--mark", `var(--${name})`);
  return node;
}

function tile({ key, label, value, unit, note, demonstration }) {
  const parts = [["h2", label], ["b", value], ["span", unit], ["p", note]];
  const card = element("div", demonstration ? "" : "card");
  card.classList.toggle("none", value === "--");
  card.append(...parts.map(([tag, text]) => element(tag, "", text)));
  card.id = key;
  return tinted(card, key);
}

function banner(line) {
  return element("p", "", `${line} `, element("small", "", picture.no_alarm));
}

function legend() {
  const names = Object.values(picture.points);
  const items = names.map((name, i) => tinted(element("li", "", name), `point-${i}`));
  if (picture.signal === "ppg") items.push(element("li", "hollow", "inflection or estimate"));
  return [...items, element("li", "", "poor beat"), element("li", "premature", "premature beat")];
}

function count([name, number]) {
  const isFault = !["beats", "premature"].includes(name);
  return element("li", number && isFault ? "bad" : "", `${name} ${number}`);
}

function showTrends() {
  const keys = Object.keys(picture.trends);
  const trends = byId("trends");
  if (trends.dataset.keys !== keys.join()) {
    trends.dataset.keys = keys.join();
    trends.replaceChildren(...keys.map((key) => {
      const { label, unit } = picture.tiles.find((tile) => tile.key === key);
      return element("div", "card", element("h2", "", `${label} (${unit})`), element("canvas", ""));
    }));
  }
  trends.querySelectorAll("canvas").forEach((canvas, i) => {
    drawTrend(canvas, keys[i], picture.trends[keys[i]], picture.trend_seconds);
  });
}

function showTiles() {
  const measured = picture.tiles.filter((one) => !one.demonstration);
  const demonstrated = picture.tiles.filter((one) => one.demonstration);
  const [title, advice] = picture.demonstration;
  fill("tiles", measured.map(tile));
  fill("demonstration", demonstrated.length
    ? [element("h2", "", title), ...demonstrated.map(tile), element("p", "", advice)]
    : []);
}

function show() {
  fill("state", [frozen ? "frozen" : picture.state]);
  byId("state").className = picture.is_live && !frozen ? "live" : "";
  fill("source", [picture.source]);
  fill("disclaimer", [picture.disclaimer]);
  fill("notices", picture.notices.map((line) => element("li", "", line)));
  fill("alerts", picture.alerts.map(banner));
  showTiles();
  fill("legend", legend());
  fill("counts", Object.entries(picture.counts).map(count));
  byId("wave").ariaLabel = `The waveform to ${Math.round(picture.now)} s, with each beat's points`;
  drawWave(byId("wave"), picture, SMOOTH ? edge : picture.now);
  showTrends();
}

// With the monitor gone, no reading may stay on the page as if it were current.
function stopped() {
  const tiles = picture.tiles.map((tile) => ({ ...tile, value: "--", note: "" }));
  return { ...picture, tiles, alerts: [], is_live: false, state: "the monitor has stopped" };
}

async function poll() {
  let wait = POLL_MS;
  let next;
  try {
    next = await fetchJson("picture.json");
  } catch {
    next = picture && stopped();
    wait = RETRY_MS;
  }
  picture = frozen && picture ? { ...picture, alerts: next.alerts } : next;
  setTimeout(poll, wait);
  if (picture) show();
}

function scroll(time) {
  requestAnimationFrame(scroll);
  const elapsed = Math.min((time - lastFrame) / 1000, 0.5);
  lastFrame = time;
  if (!picture || frozen) return;
  const behind = picture.now - LAG_S - edge;
  const eased = edge + elapsed * Math.max(0, 1 + behind);
  const next = Math.abs(behind) > 1 ? picture.now - LAG_S : Math.min(eased, picture.now);
  if (next !== edge) drawWave(byId("wave"), picture, (edge = next));
}

byId("hold").addEventListener("click", () => {
  frozen = !frozen;
  byId("hold").setAttribute("aria-pressed", frozen);
});
poll();
if (SMOOTH) requestAnimationFrame(scroll);
