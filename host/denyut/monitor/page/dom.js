// What the monitor and the study share. Text goes in as text, never as markup.

const PATIENCE_MS = 5000;

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Only a change touches the page, so text can be selected and screen readers stay calm.
export function fill(id, children) {
  const fresh = element("div", "", ...children);
  if (byId(id).innerHTML !== fresh.innerHTML) byId(id).replaceChildren(...fresh.childNodes);
}

export async function fetchJson(path, options) {
  return (await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS), ...options })).json();
}
