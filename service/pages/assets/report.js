// Follows a job until it ends, and saves its files. In a saved report it does nothing.
"use strict";

const job = location.pathname.match(/\/jobs\/([^/]+)\/report$/)?.[1];
const PAUSE_PER_DRAWING = 3; // so that watching a job takes little from solving it
const RETRY_SECONDS = 3;

function showActions() {
  const { state, traced, certified } = $("#report").dataset;
  $("#actions").hidden = state !== "live" && state !== "ended";
  $("#cancel").hidden = state !== "live";
  $("#save-trace").hidden = traced === undefined;
  $("#save-certificate").hidden = certified === undefined;
}

async function redraw() {
  const page = new DOMParser().parseFromString(await (await call("report")).text(), "text/html");
  const scrolled = $$(".scroll").map((box) => box.scrollLeft);
  page.querySelector("details")?.toggleAttribute("open", Boolean($("#report details")?.open));
  $("#report").replaceWith(page.querySelector("#report"));
  $$(".scroll").forEach((box, i) => box.scrollTo(scrolled[i], 0));
  document.title = page.title;
  if ($("#report").dataset.state === "ended") {
    $("#announcement").textContent = $("#status").textContent;
  }
  showActions();
}

async function follow() {
  let pause = 1;
  if ($("#report").dataset.state === "locked") await requireKey();
  while (["locked", "live"].includes($("#report").dataset.state)) {
    try {
      if ($("#report").dataset.state === "live") {
        // Answers early if the job ends.
        await (await call(`../${job}`, { headers: { Prefer: `wait=${pause}` } })).blob();
        await visible();
      }
      const began = performance.now();
      await redraw();
      pause = Math.ceil((PAUSE_PER_DRAWING * (performance.now() - began)) / 1000);
      showTrouble("");
    } catch (error) {
      if (error.status === 404) {
        $("#actions").hidden = true;
        $(".waiting")?.remove();
        return showTrouble(error.message);
      }
      showTrouble(`${error.message} Trying again…`);
      await sleep(RETRY_SECONDS);
    }
  }
}

async function save(route, suffix, headers) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await call(route, { headers })).blob());
  link.download = `${route}-${job}.${suffix}`;
  link.click();
  URL.revokeObjectURL(link.href);
}

function onClick(button, act) {
  $(button).addEventListener("click", () => act().catch((error) => showTrouble(error.message)));
}

if (job) {
  onClick("#cancel", () => call("cancel", { method: "POST" }));
  onClick("#save-report", () => save("report", "html"));
  onClick("#save-certificate", () => save("certificate", "json"));
  onClick("#save-trace", () => save("trace", "csv", { Accept: "text/csv" }));
  showNavigation();
  showActions();
  follow();
}
