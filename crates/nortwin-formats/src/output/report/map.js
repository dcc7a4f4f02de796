// The map of the array, and the statistics under it.

(() => {
  const GUTTER = 20 + 7 * data.address_digits, PAGE_SIZE = 256, MOST_ROWS = 128;
  const canvas = byId("map");

  const pages = data.pages.flatMap(([run, erases, programs, isProtected]) =>
    Array(run).fill({ erases, programs, isProtected }));
  const PAGES_A_ROW = Math.max(256, pages.length / MOST_ROWS);
  const rowCount = pages.length / PAGES_A_ROW;
  byId("map-scale").textContent = `${PAGES_A_ROW / 4} KiB a row`;
  const rowHeight = clamp(Math.floor(272 / rowCount), 2, 14);
  canvas.style.height = rowCount * rowHeight + "px";

  // Logarithmic, and up to the rated endurance, so that red means worn out in every report.
  const wearColour = (erases) => {
    const share = Math.min(1, Math.log(erases) / Math.log(data.endurance));
    return `hsl(${46 - 50 * share} 88% ${66 - 24 * share}%)`;
  };
  byId("wear-scale").style.background =
    `linear-gradient(90deg, ${wearColour(1)}, ${wearColour(data.endurance)})`;
  byId("wear-range").textContent = `1 to ${grouped(data.endurance)} erases, log scale`;

  /** Calls `paint` with the rectangle of each run of pages to which `key` gives one true value. */
  function eachRun(width, key, paint) {
    const pageWidth = (width - GUTTER) / PAGES_A_ROW, gap = rowHeight > 4 ? 1 : 0;
    for (let first = 0, end = 1; first < pages.length; first = end++) {
      const value = key(pages[first]);
      while (end % PAGES_A_ROW && key(pages[end]) === value) end++;
      if (!value) continue;
      const x = GUTTER + (first % PAGES_A_ROW) * pageWidth;
      const y = Math.floor(first / PAGES_A_ROW) * rowHeight;
      paint(value, x, y, Math.max(2, (end - first) * pageWidth), rowHeight - gap);
    }
  }

  function hatching(pen) {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
    const tilePen = tile.getContext("2d");
    tilePen.strokeStyle = colour("read");
    tilePen.stroke(new Path2D("M0 6L6 0"));
    return pen.createPattern(tile, "repeat");
  }

  keepDrawn(canvas, () => {
    const { pen, width } = prepare(canvas);
    const fill = (style, ...rectangle) => {
      pen.fillStyle = style;
      pen.fillRect(...rectangle);
    };
    const [blank, programmed, hatched] = [colour("blank"), colour("programmed"), hatching(pen)];
    eachRun(width, () => blank, fill);
    eachRun(width, (page) => page.erases && wearColour(page.erases), fill);
    // The lower half alone, where wear shows in the upper.
    eachRun(width, (page) => page.programs && (page.erases ? 0.5 : 1), (share, x, y, w, h) =>
      fill(programmed, x, y + h * (1 - share), w, h * share));
    eachRun(width, (page) => page.isProtected && hatched, fill);
    pen.fillStyle = colour("faint");
    for (let row = 0; row < rowCount; row += Math.ceil(rowCount / 8)) {
      pen.fillText(hex(row * PAGES_A_ROW * PAGE_SIZE), 0, row * rowHeight + 7);
    }
  });

  function pageAt(x, y) {
    const column = Math.floor(((x - GUTTER) / (canvas.clientWidth - GUTTER)) * PAGES_A_ROW);
    const index = Math.floor(y / rowHeight) * PAGES_A_ROW + column;
    return column >= 0 && column < PAGES_A_ROW && pages[index] ? index : null;
  }

  addTip(canvas, (x, y) => {
    const index = pageAt(x, y);
    if (index === null) return null;
    const { erases, programs, isProtected } = pages[index];
    const facts = [counted(erases, "erase"), counted(programs, "program"), isProtected && "protected"];
    return `Page ${hex(index * PAGE_SIZE)}\n${facts.filter(Boolean).join(", ")}`;
  });
  canvas.addEventListener("click", (event) => {
    const index = pageAt(event.offsetX, event.offsetY);
    if (index !== null) table.list(hex(index * PAGE_SIZE).slice(0, -2));
  });

  for (const [label, value] of data.statistics) {
    byId("statistics").append(element("dt", "", label), element("dd", "", value));
  }
})();
