// The list of events. It is always an unbroken stretch of what the filter matches, newest first:
// long polls add to its top, and "Show older" to its bottom.
//
// Whatever an event holds goes into the page as text, never as markup.

import {followCounters} from "./chart.js";

const LIVE_MOST_ROWS = 500;
const PACE_MS = 200;
const RETRY_MS = 1000;
const HIDDEN_CHARACTERS = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const [state, controls, filter, pause, problem, rows, note, older] =
    ["state", "controls", "filter", "pause", "problem", "events", "note", "older"]
        .map(id => document.getElementById(id));

let query = "";
let newest = null; // The cursor up to which the list is complete; null before the first reply.
let isPaused = false;
let requests = new AbortController(); // Ends those that a new filter or a pause makes stale.

class Refusal extends Error {}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function printable(value) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return text.replace(HIDDEN_CHARACTERS, character => {
    const code = character.codePointAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code.padStart(4, "0")}`;
  });
}

// When it happened or, if its model does not say, when the daemon took it.
function timeOf({cursor, data}) {
  const stated = typeof data.value.timestamp === "string" ? Date.parse(data.value.timestamp) : NaN;
  const time = new Date(Number.isNaN(stated) ? Number(cursor.slice(0, -6)) : stated);
  return {text: time.toISOString().replace("T", " ").slice(0, -1), isStated: !Number.isNaN(stated)};
}

function rowOf(item) {
  const [source, tag] = item.data.type.split(":");
  const time = timeOf(item);
  const params = Object.entries(item.data.value)
      .filter(([name]) => name !== "timestamp" || !time.isStated)
      .flatMap(([name, value]) => [
        element("span", "param", element("span", "faint", `${name}=`), printable(value)), " "]);
  const row = element("tr", item.data.type === "yev-events:missed" ? "loss" : "",
                      element("td", "", time.text),
                      element("td", "", element("span", "faint", `${source}:`), tag),
                      element("td", "", ...params));
  row.dataset.cursor = row.title = item.cursor;
  return row;
}

function showState(text, className = "") {
  state.textContent = text;
  state.className = className;
}

function showProblem(text) {
  problem.textContent = text;
  problem.hidden = !text;
}

function showEnd(hasOlder) {
  older.hidden = !hasOlder;
  note.textContent = rows.firstChild ? "" : query ? "No event matches yet." : "No events yet.";
}

function showRefusal(message) {
  const column = Number(/column (\d+)/.exec(message)?.[1]);
  showProblem(message);
  showState("Stopped", "away");
  filter.setAttribute("aria-invalid", "true");
  if (column) {
    const at = [...query].slice(0, column - 1).join("").length;
    filter.focus();
    filter.setSelectionRange(at, at + 1);
  }
}

async function ask(params, signal) {
  const response = await fetch(".", {
    method: "POST",
    headers: {"Content-Type": "application/json"},
    body: JSON.stringify({jsonrpc: "2.0", id: 1, method: "events",
                          params: {filter: {query}, ...params}}),
    signal,
  });
  const {result, error} = await response.json();
  signal.throwIfAborted();
  if (error) {
    throw new (response.status === 503 ? Error : Refusal)(error.message);
  }
  return result;
}

function addNewer(reply) {
  const hasAgedOut = Boolean(newest) && newest < reply.oldest_item;

  // More has come than one reply holds, so what is shown no longer joins on. It can be paged to.
  if (newest === null || reply.more) {
    rows.replaceChildren();
    older.hidden = !reply.more;
  }
  if (hasAgedOut) {
    showProblem("The log has moved on since this page last read it. Some events may not be shown.");
  }
  rows.prepend(...reply.items.map(rowOf));
  const surplus = reply.items.length > 0 ? [...rows.children].slice(LIVE_MOST_ROWS) : [];
  surplus.forEach(row => row.remove());
  showEnd(!older.hidden || surplus.length > 0);
  newest = reply.newest_item || newest || "";
}

const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

// Poll until the signal ends it. While paused, only fill a list that is new.
async function follow(signal) {
  let isInTouch = false;
  while (!signal.aborted && (!isPaused || newest === null)) {
    try {
      addNewer(await ask({after_item: newest, wait_time: isInTouch ? "25s" : 0}, signal));
      isInTouch = true;
      showState(isPaused ? "Paused" : "Live", isPaused ? "" : "live");
      await sleep(PACE_MS);
    } catch (error) {
      if (error instanceof Refusal) {
        showRefusal(error.message);
        return;
      }
      if (!signal.aborted) {
        isInTouch = false;
        showState("Reconnecting", "away");
        await sleep(RETRY_MS);
      }
    }
  }
}

function setPaused(paused) {
  isPaused = paused;
  pause.textContent = paused ? "Resume" : "Pause";
  showState(paused ? "Paused" : "Connecting");
  requests.abort();
  requests = new AbortController();
  follow(requests.signal);
}

function setQuery(text) {
  query = filter.value = text;
  newest = null;
  older.hidden = true;
  filter.removeAttribute("aria-invalid");
  showProblem("");
  setPaused(isPaused);
}

// Paging back pauses, or new events would push the old ones out again.
async function showOlder() {
  setPaused(true);
  const {signal} = requests;
  try {
    const reply = await ask({before_item: rows.lastChild.dataset.cursor}, signal);
    rows.append(...reply.items.map(rowOf));
    showEnd(reply.more);
  } catch (error) {
    if (!signal.aborted) {
      showProblem(error.message);
    }
  }
}

// The filter is kept in the address, so that a view can be bookmarked or passed on.
function applyFilter() {
  const search = filter.value.trim() ? `?${new URLSearchParams({filter: filter.value})}` : "";
  history.replaceState(null, "", location.pathname + search);
  setQuery(search ? filter.value : "");
}

controls.addEventListener("submit", event => {
  event.preventDefault();
  applyFilter();
});
filter.addEventListener("input", () => filter.value === "" && applyFilter());
pause.addEventListener("click", () => setPaused(!isPaused));
older.addEventListener("click", showOlder);

setQuery(new URLSearchParams(location.search).get("filter") ?? "");
followCounters();
