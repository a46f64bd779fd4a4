// From what is typed into the start page's fields to a request. The service checks all of it.
"use strict";

const typed = (id) => $(`#${id}`).value.trim();
const fault = (pointer, detail) => new Refusal(422, { detail, errors: [{ pointer, detail }] });

/** The parts of a text between those separators that no bracket encloses. */
function split(text, separators) {
  const parts = [""];
  let depth = 0;
  for (const letter of text) {
    depth += "([{".includes(letter) - ")]}".includes(letter);
    if (depth === 0 && separators.includes(letter)) parts.push("");
    else parts[parts.length - 1] += letter;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

/** A number, any form of a system in JSON, a matrix [a, b; c, d], or else a text. */
function valueOf(text) {
  try {
    return JSON.parse(text);
  } catch {
    if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i.test(text)) return Number(text);
    const inside = text.match(/^\[(.*)\]$/s)?.[1];
    if (inside === undefined) return text;
    const rows = split(inside, ";").map((row) => split(row, ",").map(valueOf));
    return rows.length === 1 ? rows[0] : rows;
  }
}

/** The object that "a = 1, b = 2" stands for. */
function pairs(id, example, read = String) {
  const entries = split(typed(id), ",;").map((part) => {
    const [, name, value] = part.match(/^([^=]+?)\s*=\s*([^=]+)$/) ?? [];
    if (!name) throw fault(`/${id}`, `Write each as in ${example}, with commas between them.`);
    return [name, read(value)];
  });
  const twice = entries.find(([name], i) => entries.findIndex(([other]) => other === name) < i);
  if (twice) throw fault(`/${id}`, `${twice[0]} is given twice.`);
  return Object.fromEntries(entries);
}

function filled(ids, read = valueOf) {
  return Object.fromEntries(ids.filter(typed).map((id) => [id, read(typed(id))]));
}

/** For a system, [a, b] is one row. */
function systemOf(text) {
  const value = valueOf(text.replace(/;$/, ""));
  return Array.isArray(value) && !value.some(Array.isArray) ? [value] : value;
}

function typedLoop() {
  if (!typed("G")) throw fault("/G", "Type the plant, such as 1/(s^2 + 0.2*s + 1).");
  const margins = filled(["gain_db", "phase_deg"]);
  const range = (text) => valueOf(text.replace(/^\[\s*([^\s,]+)\s+([^\s,]+)\s*\]$/, "[$1, $2]"));
  return {
    ...filled(["name"], String),
    ...filled(["G", "W1", "W2", "W3", "Wd"], systemOf),
    ...filled(["delay", "sample_time"]),
    ...(typed("parameters") && { parameters: pairs("parameters", "k = [1, 2]", range) }),
    ...(Object.keys(margins).length > 0 && { goals: [{ kind: "margins", ...margins }] }),
  };
}

/** The text of a request, with the controller that is picked, if one is. */
function withController(text) {
  const picked = typed("controller") === "order" ? typed("order") : typed("controller");
  if (!typed("controller")) return text;
  if (!picked) throw fault("/controller", "Give its number of states.");
  let request;
  try {
    request = JSON.parse(text);
  } catch (error) {
    throw fault("/controller", `It can be added only to plain JSON (${error.message}).`);
  }
  const kept = Object.entries(request ?? {}).filter(([name]) => !/^\s*controller\s*$/i.test(name));
  return laidOut({ ...Object.fromEntries(kept), controller: valueOf(picked) });
}

/** One field a line. */
function laidOut(request) {
  const line = (entry) => `  ${entry.map((part) => JSON.stringify(part)).join(": ")}`;
  return `{\n${Object.entries(request).map(line).join(",\n")}\n}`;
}
