// The start page: runs the request in the editor, and keeps the list of jobs fresh.
"use strict";

const DRAFT = "hinf-synth draft";
const LONGEST_DRAFT = 1e6; // characters; browsers store a few times as many, and then throw
const RECENT_JOBS = 12;
const REFRESH_SECONDS = 4;
const WHEN = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };
const editor = $("#request");
const { prefix } = $("#home").dataset;
const locked = "locked" in $("#home").dataset;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Selects the field that a JSON pointer leads to, or the nearest one above it. */
function select(pointer) {
  let [start, end] = [0, 0];
  for (const name of pointer.split("/").slice(1)) {
    const found = editor.value.indexOf(`"${name}"`, end);
    if (found >= 0) [start, end] = [found, found + name.length + 2];
  }
  editor.focus();
  editor.setSelectionRange(start, end);
}

function faultItem({ pointer, detail }) {
  if (!pointer) return element("li", detail);
  const place = element("button", element("code", pointer));
  Object.assign(place, { type: "button", className: "link", onclick: () => select(pointer) });
  return element("li", place, " ", detail);
}

function showRefusal(error) {
  const faults = error?.faults?.map(faultItem) ?? [];
  const causes = faults.length ? element("ul", ...faults) : element("p", error?.message);
  $("#refusal").replaceChildren(element("strong", "The problem was not run."), causes);
  $("#refusal").hidden = !error;
  editor.ariaInvalid = faults.length > 0;
}

async function run(event) {
  event.preventDefault();
  const button = $("#run .primary");
  button.disabled = true;
  showRefusal(null);
  try {
    if (locked) await requireKey();
    // Most problems end within the wait, and their report is then drawn only once.
    const options = { method: "POST", body: editor.value, headers: { Prefer: "wait=1" } };
    const { id } = await (await call(`${prefix}/synthesize`, options)).json();
    location.assign(`${prefix}/jobs/${id}/report`);
  } catch (error) {
    showRefusal(error);
    button.disabled = false;
  }
}

function jobItem({ id, name, status, created_at, progress, result }) {
  const item = $("#job").content.cloneNode(true);
  const fill = (selector, properties) => Object.assign(item.querySelector(selector), properties);
  const J = (result ?? progress)?.J;
  const verdict = result?.certificate?.optimal ? ", optimal" : "";
  const when = new Date(created_at).toLocaleString([], WHEN);
  fill("a", { href: `${prefix}/jobs/${id}/report` });
  fill("bdi", { textContent: name || `Job ${id.slice(0, 8)}` });
  fill(".status", { textContent: status, className: `status ${status}` });
  fill("time", { textContent: when, dateTime: created_at });
  fill(".outcome", { textContent: J == null ? "" : `J = ${J.toPrecision(7)}${verdict}` });
  return item;
}

async function listJobs() {
  if (locked) await requireKey();
  for (;;) {
    try {
      const { jobs } = await (await call(`${prefix}/jobs?limit=${RECENT_JOBS}`)).json();
      const fresh = element("ol", ...jobs.map(jobItem));
      // Replacing the list would take the keyboard's focus from it.
      if (fresh.innerHTML !== $("#jobs").innerHTML && !$("#jobs :focus-visible")) {
        $("#jobs").replaceChildren(...fresh.childNodes);
      }
      $("#no-jobs").hidden = jobs.length > 0;
      showTrouble("");
    } catch (error) {
      showTrouble(`${error.message} Trying again…`);
    }
    await sleep(REFRESH_SECONDS);
    await visible();
  }
}

/** Keeps the editor's text for the way back from a report, and names it in the menu. */
function noteDraft() {
  const examples = [...$("#example").options].map((option) => option.value);
  $("#example").selectedIndex = Math.max(examples.indexOf(editor.value), 0);
  if (editor.value.length < LONGEST_DRAFT) sessionStorage.setItem(DRAFT, editor.value);
}

editor.value = sessionStorage.getItem(DRAFT) ?? editor.value;
noteDraft();
editor.addEventListener("input", noteDraft);
$("#example").addEventListener("change", ({ target }) => {
  editor.value = target.value;
  noteDraft();
  showRefusal(null);
});
$("#run").addEventListener("submit", run);
addEventListener("pageshow", () => ($("#run .primary").disabled = false));
showNavigation();
listJobs();
