// The report's data, and what its three views share. Times are in nanoseconds.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const rows = data.rows.map(([start, length, label, address, count, text, tag], index) => {
  const [name, lane] = data.labels[label];
  const [note, tone] = data.tags[tag];
  return { index, start, end: start + length, name, lane, address, count, text, note, tone };
});

const findings = [...document.querySelectorAll(".finding")].map((link) => ({
  link,
  start: Number(link.dataset.time),
  end: Number(link.dataset.time),
  row: rows[link.dataset.row],
  name: link.closest(".rule").dataset.rule,
  tone: link.closest(".rule").dataset.severity,
  text: link.lastElementChild.textContent,
})).sort((a, b) => a.start - b.start);

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const grouped = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
const hex = (address) => "0x" + address.toString(16).toUpperCase().padStart(data.address_digits, "0");
const unitFor = (time) =>
  [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]].find(([size]) => time >= size) ?? [1, "ns"];

function duration(time) {
  const [size, unit] = unitFor(time);
  return `${Number((time / size).toPrecision(4))} ${unit}`;
}

function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** The index of the first item that passes a test which the later ones pass too. */
function firstWhere(items, test, low = 0) {
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

const theme = getComputedStyle(document.documentElement);
const colour = (name) => theme.getPropertyValue("--" + name);

/** Clears a canvas and scales it to the screen's pixels. */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px " + colour("mono");
  pen.textBaseline = "middle";
  return { pen, width, height };
}

function keepDrawn(canvas, draw) {
  draw();
  new ResizeObserver(draw).observe(canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}

/** Shows what `describe` says of the point under the pointer. */
function addTip(canvas, describe) {
  const tip = byId("tip");
  canvas.addEventListener("pointerleave", () => (tip.hidden = true));
  canvas.addEventListener("pointermove", (event) => {
    tip.textContent = describe(event.offsetX, event.offsetY) ?? "";
    tip.hidden = !tip.textContent;
    tip.style.left = clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 24) + "px";
    tip.style.top = clamp(event.clientY + 16, 0, innerHeight - tip.offsetHeight - 4) + "px";
  });
}

function describeRow(row) {
  const what = [row.name, row.address === null ? "" : hex(row.address)].join(" ").trim();
  const length = row.end > row.start ? `, for ${duration(row.end - row.start)}` : "";
  const heading = `${what} at ${duration(row.start)}${length}${row.note && ` (${row.note})`}`;
  const repeats = row.count > 1 ? ` ×${grouped(row.count)}` : "";
  return `${heading}\n${row.text}${repeats}`.trim();
}
