// The counters, and the chart of how fast two of them grow. Both come from /metrics.

const SPAN_SECONDS = 120;
const INTERVAL_MS = 1000;
const SERIES = {events: "yev_events_published_total", missed: "yev_events_missed_total"};

const rates = []; // {time, events, missed}, oldest first.
let previous = null;

// Each metric's sum over its labels.
function parseMetrics(text) {
  const sums = new Map();
  for (const [, name, value] of text.matchAll(/^(\w+).* (\S+)$/gm)) {
    sums.set(name, (sums.get(name) ?? 0) + Number(value));
  }
  return sums;
}

function showCounters(sums) {
  for (const counter of document.querySelectorAll("[data-metric]")) {
    const value = sums.get(counter.dataset.metric) ?? 0;
    counter.textContent = value.toLocaleString();
    counter.classList.toggle("nonzero", value > 0);
  }
}

function addRates(sums, time) {
  if (previous) {
    const rate = {time};
    for (const [series, metric] of Object.entries(SERIES)) {
      const growth = Math.max(0, sums.get(metric) - previous.sums.get(metric));
      rate[series] = growth / (time - previous.time);
    }
    rates.push(rate);
  }
  previous = {sums, time};
  while (rates.length > 0 && rates[0].time < time - SPAN_SECONDS) {
    rates.shift();
  }
}

// The least of 1, 2, 5, 10, 20… that is not below the value.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return [1, 2, 5, 10].map(step => step * power).find(top => top >= value);
}

function drawChart(now) {
  const top = roundUp(Math.max(0, ...rates.flatMap(rate => [rate.events, rate.missed])));
  document.getElementById("chart-top").textContent = top.toLocaleString();
  for (const series of Object.keys(SERIES)) {
    const points = rates.map(rate => [SPAN_SECONDS - (now - rate.time),
                                      100 - 100 * rate[series] / top]);
    document.getElementById(`${series}-line`).setAttribute("points", points.join(" "));
    document.getElementById(`${series}-rate`).textContent =
        Math.round(rates.at(-1)?.[series] ?? 0).toLocaleString();
  }
}

export async function followCounters() {
  try {
    const response = await fetch("metrics");
    if (response.ok) {
      const sums = parseMetrics(await response.text());
      const now = performance.now() / 1000;
      showCounters(sums);
      addRates(sums, now);
      drawChart(now);
    }
  } catch {
    // The list of events tells when the daemon is away.
  }
  setTimeout(followCounters, INTERVAL_MS);
}
