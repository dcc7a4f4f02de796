// The list of transactions, of which only the rows in sight exist, and the links between views.

const table = (() => {
  const ROW_HEIGHT = 24;
  const pane = byId("rows"), spacer = byId("spacer"), filter = byId("filter");
  let listed = rows, picked;
  byId("transactions").style.setProperty("--name", data.name_width + 1 + "ch");
  byId("transactions").style.setProperty("--address", data.address_digits + 3 + "ch");

  function rowElement(row, position) {
    const line = element("div", "row", "");
    line.classList.toggle("odd", position % 2 === 1);
    line.classList.toggle("picked", row === picked);
    line.style.top = position * ROW_HEIGHT + "px";
    line.append(
      element("span", "", (row.start / 1e6).toFixed(4)),
      element("b", row.lane, row.name),
      element("span", "", row.address === null ? "" : hex(row.address)),
      element("span", "", row.text + (row.count > 1 ? `  ×${grouped(row.count)}` : "")),
      element(row.tone ? "b" : "span", row.tone || "faint", row.note),
    );
    line.onclick = () => pickRow(row, { zoomIn: true });
    return line;
  }

  function draw() {
    const first = Math.floor(pane.scrollTop / ROW_HEIGHT);
    const inSight = listed.slice(first, first + Math.ceil(pane.clientHeight / ROW_HEIGHT) + 1);
    spacer.replaceChildren(...inSight.map((row, offset) => rowElement(row, first + offset)));
  }

  function list(query) {
    filter.value = query;
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    // An instruction's name means that instruction, and not "SE" within "SSE" or "BE" in data.
    const names = new Set(data.labels.map(([name]) => name.toLowerCase()));
    const matches = (row, word) => {
      if (names.has(word)) return row.name.toLowerCase() === word;
      if (word.startsWith("0x")) return row.address !== null && hex(row.address).toLowerCase().startsWith(word);
      return `${row.name} ${row.text} ${row.note}`.toLowerCase().includes(word);
    };
    listed = rows.filter((row) => words.every((word) => matches(row, word)));
    spacer.style.height = listed.length * ROW_HEIGHT + "px";
    byId("row-count").textContent =
      (words.length ? `${grouped(listed.length)} of ` : "") + counted(rows.length, "row");
    pane.scrollTop = 0;
    draw();
  }

  function pick(row) {
    picked = row;
    if (!listed.includes(row)) list("");
    const top = listed.indexOf(row) * ROW_HEIGHT;
    if (top < pane.scrollTop || top + ROW_HEIGHT > pane.scrollTop + pane.clientHeight) {
      pane.scrollTop = top - pane.clientHeight / 2;
    }
    draw();
  }

  pane.addEventListener("scroll", draw);
  pane.addEventListener("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const row = step && listed[listed.indexOf(picked) + step];
    if (!row) return;
    event.preventDefault();
    pickRow(row, { zoomIn: true });
  });
  filter.addEventListener("input", () => list(filter.value));
  list("");
  return { pick, list };
})();

/** The lines of a row's data, if the file holds more of it than the row shows. */
function listing(row) {
  return (data.listings[row.index]?.match(/.{1,32}/g) ?? []).map((digits, line) => {
    const bytes = digits.match(/../g);
    const text = String.fromCharCode(...bytes.map((byte) => parseInt(byte, 16))).replace(/[^ -~]/g, ".");
    return `+${line.toString(16).toUpperCase()}0  ${bytes.join(" ").padEnd(47)}  ${text}`;
  });
}

function pickRow(row, options = {}) {
  table.pick(row);
  timeline.pick(row, options);
  for (const finding of findings) finding.link.classList.toggle("picked", finding.row === row);
  const messages = findings.filter((f) => f.row === row).map((f) => `${f.name}: ${f.text}`);
  byId("detail").textContent = [describeRow(row), ...messages, ...listing(row)].join("\n");
}

const pickFinding = (finding) => pickRow(finding.row, { zoomIn: true });

for (const finding of findings) {
  finding.link.addEventListener("click", (event) => {
    event.preventDefault();
    history.replaceState(null, "", finding.link.hash);
    pickFinding(finding);
    byId("timeline").scrollIntoView({ block: "nearest" });
  });
}

function followAddress() {
  const linked = findings.find((finding) => finding.link.hash === location.hash);
  if (linked) pickFinding(linked);
}
addEventListener("hashchange", followAddress);
followAddress();
