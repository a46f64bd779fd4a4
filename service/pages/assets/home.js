// The start page: takes a problem in one of three ways, runs it, and goes to its report.
"use strict";

const DRAFT = "hinf-synth draft";
const LONGEST_DRAFT = 1e6; // characters; browsers store a few times as many, and then throw
const DEFAULTS = { loop: "Best of any order", file: "As the file says", json: "As the request says" };
const REQUESTS = {
  loop: () => laidOut(typedLoop()),
  file: uploadedRequest,
  json: () => $("#request").value,
};
const form = $("#run");
const { prefix } = $("#home").dataset;
const locked = "locked" in $("#home").dataset;

/** The fields that are filled in, of those that can be filled in again. */
function draft() {
  const entries = [...new FormData(form)].filter(([name]) => !["files", "main"].includes(name));
  return Object.fromEntries(entries.filter(([, value]) => value));
}

function fill(fields) {
  for (const [name, value] of Object.entries(fields)) {
    if (form.elements[name]) form.elements[name].value = value;
  }
  const extras = $$("#more input:not(#name)");
  $("#more").open ||= extras.some((input) => input.value);
  refresh();
}

/** Shows the fields that apply, and keeps their text for the way back from a report. */
function refresh() {
  const { way, controller } = form.elements;
  for (const fields of $$("[data-way]")) fields.hidden = fields.dataset.way !== way.value;
  // For a loop, the default is the full order, which is then listed once.
  if (way.value === "loop" && controller.value === "full") controller.value = "";
  controller.options[0].text = DEFAULTS[way.value];
  controller.querySelector("[value=full]").hidden = way.value === "loop";
  $("#order-field").hidden = controller.value !== "order";
  $("#as-json").hidden = way.value === "json";

  const now = draft();
  const isShown = ({ value, disabled }) =>
    !disabled && Object.entries(JSON.parse(value)).every(([name, text]) => now[name] === text);
  $("#example").selectedIndex = Math.max([...$("#example").options].findIndex(isShown), 0);
  const text = JSON.stringify(now);
  if (text.length < LONGEST_DRAFT) sessionStorage.setItem(DRAFT, text);
}

function showExample(option) {
  const example = JSON.parse(option.value);
  const blank = $$(`[data-way="${example.way}"] [name]`).map(({ name }) => [name, ""]);
  clearFaults();
  fill({ ...Object.fromEntries(blank), controller: "", ...example });
}

/** Calls `act` with the text of the request. */
async function withRequest(act) {
  const button = $("#run .primary");
  button.disabled = true;
  clearFaults();
  try {
    await act(withController(await REQUESTS[form.elements.way.value]()));
  } catch (error) {
    showRefusal(error);
  }
  button.disabled = false;
}

async function run(body) {
  if (locked) await requireKey();
  // Most problems end within the wait, and their report is then drawn only once.
  const options = { method: "POST", body, headers: { Prefer: "wait=2" } };
  const { id } = await (await call(`${prefix}/synthesize`, options)).json();
  location.assign(`${prefix}/jobs/${id}/report`);
  await new Promise((resolve) => addEventListener("pageshow", resolve, { once: true }));
}

form.addEventListener("input", ({ target }) => {
  if (target.id === "example") return showExample(target.selectedOptions[0]);
  if (target.name === "way") {
    form.elements.controller.value = "";
    clearFaults();
  } else if (target.id !== "request") {
    clearFaults(target.closest(".field"));
  }
  // An example's name does not suit another plant.
  const examples = [...$("#example").options].map(({ text }) => text);
  if (target.id === "G" && examples.includes($("#name").value)) $("#name").value = "";
  refresh();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  withRequest(run);
});
$("#as-json").addEventListener("click", () =>
  withRequest((request) => fill({ way: "json", request, controller: "" })),
);

const kept = parsedOr(sessionStorage.getItem(DRAFT), null);
if (kept?.way) {
  fill(kept);
} else {
  const examples = [...$("#example").options];
  showExample(examples.find(({ value }) => JSON.parse(value).way === "json"));
  showExample(examples[1]);
}
showNavigation();
listJobs();
