// Puts each fault of a refusal beside the start page's field that caused it.
"use strict";

/** Selects the field of the JSON that a pointer leads to, or the nearest one above it. */
function select(pointer) {
  const editor = $("#request");
  let [start, end] = [0, 0];
  for (const name of pointer.split("/").slice(1)) {
    const found = editor.value.indexOf(`"${name}"`, end);
    if (found >= 0) [start, end] = [found, found + name.length + 2];
  }
  editor.focus();
  editor.setSelectionRange(start, end);
}

/** The field that a pointer names, or else the one that holds the whole request. */
function fieldOf(pointer) {
  const way = `[data-way="${$("#run").elements.way.value}"]`;
  const fields = $$(`${way} [data-pointer], .finish [data-pointer]`).filter(
    (field) => field.dataset.pointer !== "/controller" || typed("controller"),
  );
  const named = fields.find(({ dataset }) => `${pointer}/`.startsWith(`${dataset.pointer}/`));
  return named ?? $(`${way} :is([data-pointer="/request"], [data-pointer="/files"])`);
}

function faultItem({ pointer, detail }, field) {
  if (!pointer || field?.dataset.pointer !== "/request") return element("li", detail);
  const place = element("button", element("code", pointer));
  Object.assign(place, { type: "button", className: "link", onclick: () => select(pointer) });
  return element("li", place, " ", detail);
}

function clearFaults(within = $("#run")) {
  within.querySelectorAll(".faults").forEach((list) => list.replaceChildren());
  within.querySelectorAll("[aria-invalid]").forEach((control) => (control.ariaInvalid = null));
  $("#refusal").hidden = true;
}

function showRefusal(error) {
  clearFaults();
  for (const found of error.faults?.length ? error.faults : [{ detail: error.message }]) {
    const field = found.pointer === undefined ? null : fieldOf(found.pointer);
    (field ?? $("#refusal")).querySelector(".faults").append(faultItem(found, field));
    if (field) field.querySelector("[name]").ariaInvalid = true;
    else $("#refusal").hidden = false;
    field?.closest("details")?.toggleAttribute("open", true);
  }
  $("#run [aria-invalid]")?.focus();
}
