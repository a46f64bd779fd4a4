// Has the service read the start page's files, and shows what it took from them.
"use strict";

const TABLE = /\.(csv|tsv|txt)$/i;
const SCRIPT = /\.(m|mlx)$/i;
const BASE64_GROWTH = 4 / 3;

/** The text of the request, once it is read. Null until that is asked for, and after a refusal. */
let reading = null;

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.match(/;base64,(.*)$/s)?.[1] ?? "");
    reader.onerror = () => reject(fault("/files", `${file.name} cannot be read. Choose it again.`));
    reader.readAsDataURL(file);
  });
}

/** Lists the files that may be the problem, scripts first. Tables only make one together. */
function offerMain() {
  const names = [...$("#files").files].map((file) => file.name);
  const whole = names.filter((name) => names.length === 1 || !TABLE.test(name));
  whole.sort((a, b) => SCRIPT.test(b) - SCRIPT.test(a));
  $("#main").replaceChildren(...whole.map((name) => new Option(name, name)));
  $("#main-field").hidden = whole.length < 2;
}

async function upload() {
  const files = [...$("#files").files];
  if (!files.length) throw fault("/files", "Choose a file first.");
  const most = Math.floor($("#home").dataset.mostBytes / BASE64_GROWTH);
  const size = files.reduce((sum, file) => sum + file.size, 0);
  if (size > most) {
    const sizes = `${size.toLocaleString("en")} bytes, and the limit is ${most.toLocaleString("en")}`;
    throw fault("/files", `These have ${sizes}. Save only the problem's own variables.`);
  }
  const contents = await Promise.all(files.map(async (file) => [file.name, await base64(file)]));
  const body = JSON.stringify({
    files: Object.fromEntries(contents),
    main: $("#main").value || null,
    map: pairs("map", "A=Ad"),
    ...filled(["outputs", "line"], String),
  });
  if (locked) await requireKey();
  return (await call(`${prefix}/upload`, { method: "POST", body })).json();
}

function showReading(heading, notes = []) {
  $("#read").hidden = !heading;
  $("#read strong").textContent = heading;
  $("#read ul").replaceChildren(...notes.map((note) => element("li", note)));
}

/** An answer about files that have been changed since is not shown. */
function readFiles() {
  showReading("Reading…");
  const mine = upload().then(
    ({ request, format, notes }) => {
      const fields = Object.keys(parsedOr(request, {})).join(", ");
      if (reading === mine) showReading(`This ${format} gives ${fields || "a request"}.`, notes);
      return request;
    },
    (error) => {
      if (reading === mine) {
        reading = null;
        showReading("");
        showRefusal(error);
        if (/--(map|line|outputs)/.test(error.message)) $("#options").open = true;
      }
      throw error;
    },
  );
  return (reading = mine);
}

function parsedOr(text, otherwise) {
  try {
    return JSON.parse(text);
  } catch {
    return otherwise;
  }
}

/** Named after its file, unless it has a name. */
async function uploadedRequest() {
  const text = await (reading ?? readFiles());
  const request = parsedOr(text, null);
  if (!request || Object.keys(request).some((name) => /^name$/i.test(name))) return text;
  return laidOut({ name: $("#main").value || null, ...request });
}

$('[data-way="file"]').addEventListener("change", ({ target }) => {
  if (target.id === "files") offerMain();
  clearFaults();
  readFiles().catch(() => {}); // it has shown the refusal
});
