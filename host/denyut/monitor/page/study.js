// The study's form, the take that is running, and the takes so far.

import { byId, element, fetchJson, fill } from "./dom.js";

const POLL_MS = 300;
const STOPPED = "the monitor has stopped; start it again with the same folder to go on";

const form = byId("form");
let study = null;
let reachable = true;
let refusal = "";

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const cuff = ({ sbp, dbp }) => (sbp ? `${sbp}/${dbp}` : "no cuff reading");

async function ask(action, body) {
  const headers = { "Content-Type": "application/json", "Denyut-Token": study.token };
  try {
    const request = { method: "POST", headers, body: JSON.stringify(body) };
    refusal = (await fetchJson(`study/${action}`, request)).error ?? "";
  } catch {
    refusal = "the monitor did not answer; try again";
  }
  show();
}

function verdict() {
  const complaint = reachable ? refusal : STOPPED;
  if (complaint) return [element("p", "bad", sentence(complaint))];
  if (!study.last) return [];
  const { labels, problem, seconds, measured_seconds, good_beats } = study.last;
  const words = problem
    ? `Not good enough: ${problem}. Training leaves it out. Record ${labels.person} again.`
    : `Good: ${labels.person} gave ${good_beats} good beats, and a steady pulse for `
      + `${measured_seconds} of ${seconds} s. Next person, please.`;
  return [element("p", problem ? "bad" : "good", words)];
}

function row({ file, labels, used, problem }) {
  const state = (used ? "in the study" : "left out") + (problem ? `; ${problem.split(";")[0]}` : "");
  const button = element("button", "", used ? "Leave out" : problem ? "Use anyway" : "Use");
  Object.assign(button.dataset, { file, used: !used });
  const about = element("div", "",
    element("bdi", "", labels.person), `, ${cuff(labels)}`,
    element("small", used && !problem ? "" : "bad", element("bdi", "", file), `: ${state}`));
  return element("li", "", about, button);
}

function show() {
  const running = reachable && study.running;
  byId("study").hidden = false;
  form.hidden = Boolean(running);
  byId("running").hidden = !running;
  byId("begin").disabled = !(reachable && study.ready);
  fill("begin", [study.ready ? `Record ${study.seconds} s` : "Waiting for the board"]);
  if (running) {
    const left = Math.ceil(study.seconds - running.seconds);
    const state = running.seconds ? `Keep still for ${left} s.` : "Waiting for a finger.";
    fill("doing", ["Recording ", element("bdi", "", running.person), `, ${cuff(running)}. ${state}`]);
    byId("progress").value = running.seconds / study.seconds;
  }
  const people = new Set(study.takes.map((take) => take.labels.person));
  fill("people", [...people].map((person) => element("option", "", person)));
  fill("verdict", verdict());
  fill("takes", study.takes.map(row).reverse());
  fill("summary", [study.summary]);
}

async function poll() {
  const before = study;
  try {
    study = await fetchJson("study.json");
    reachable = true;
    if (!study) return void (byId("study").hidden = true);
  } catch {
    reachable = false;
  }
  setTimeout(poll, POLL_MS);
  if (!study) return;
  show();
  if (before && study.ended > before.ended) {
    // After a poor take the entries stay, so that one click tries again.
    if (study.last?.used) form.reset();
    (study.last?.used ? form.elements.person : byId("begin")).focus();
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  ask("begin", Object.fromEntries(new FormData(form)));
});
byId("stop").addEventListener("click", () => ask("stop", {}));
byId("takes").addEventListener("click", ({ target: { dataset } }) => {
  if (dataset.file) ask("use", { file: dataset.file, used: dataset.used === "true" });
});
poll();
