// What every page needs to call the service: the key, and a place to say what went wrong.
"use strict";

// Session storage belongs to one tab and one origin. A cookie would go to the host's other ports.
const KEY = "hinf-synth key";
const UNREACHABLE = "The service cannot be reached.";

const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
// A hidden tab gets no frames, so it asks nothing of the service.
const visible = () => new Promise(requestAnimationFrame);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** An answer that is not a success, with its problem document if it has one. */
class Refusal extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail ?? `The service answered with status ${status}.`);
    Object.assign(this, { status, faults: errors });
  }
}

function showTrouble(text) {
  if ($("#trouble").textContent !== text) $("#trouble").textContent = text;
  $("#trouble").hidden = !text;
}

function showNavigation() {
  $("nav").hidden = false;
  $("#forget").hidden = !sessionStorage.getItem(KEY);
}

/** Resolves once the tab holds a key. */
async function requireKey() {
  if (sessionStorage.getItem(KEY)) return;
  $("#unlock").hidden = false;
  $("#key").focus();
  await new Promise((resolve) => $("#unlock").addEventListener("submit", resolve, { once: true }));
}

/** The successful response. Asks for a key as often as the service refuses one. */
async function call(url, { headers, ...options } = {}) {
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const authorization = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await fetch(url, { ...options, headers: { ...headers, ...authorization } })
      .catch(() => Promise.reject(new Refusal(0, { detail: UNREACHABLE })));
    if (response.ok) return response;
    if (response.status !== 401) {
      throw new Refusal(response.status, await response.json().catch(() => ({})));
    }
    if (key && key === sessionStorage.getItem(KEY)) {
      sessionStorage.removeItem(KEY);
      showTrouble("That key is not one of this service's.");
    }
    await requireKey();
  }
}

$("#unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  // A header is a string of bytes, and the service reads a key as UTF-8.
  const bytes = new TextEncoder().encode($("#key").value.trim());
  sessionStorage.setItem(KEY, String.fromCharCode(...bytes));
  $("#unlock").reset();
  $("#unlock").hidden = true;
  showTrouble("");
  showNavigation();
});

$("#forget").addEventListener("click", () => {
  sessionStorage.clear();
  location.reload();
});
