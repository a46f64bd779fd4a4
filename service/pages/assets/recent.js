// The start page's list of jobs, which keeps itself fresh.
"use strict";

const RECENT_JOBS = 12;
const REFRESH_SECONDS = 4;
const WHEN = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };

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
