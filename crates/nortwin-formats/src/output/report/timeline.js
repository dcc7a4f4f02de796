// The zoomable timeline. Drawing costs a search for each pixel, however many rows there are.

const timeline = (() => {
  const GUTTER = 72, AXIS = 20, LANE = 26, NARROWEST_VIEW = 200, NARROWEST_BAR = 3;
  const canvas = byId("lanes"), overview = byId("overview");

  const periods = (list, state) => list.map(([start, length, label, interrupted]) => ({
    state,
    start,
    end: start + length,
    name: data.labels[label][0] + (interrupted ? " cut short" : ""),
    tone: interrupted ? "error" : "",
  }));
  const cycles = periods(data.cycles, "busy"), pauses = periods(data.pauses, "suspended");
  const inLane = (lane) => rows.filter((row) => row.lane === lane);
  const lanes = [
    { title: "findings", items: findings },
    ...["write", "read", "status", "other"].map((title) => ({ title, items: inLane(title) })),
    { title: "busy", items: cycles },
    ...(pauses.length ? [{ title: "suspended", items: pauses }] : []),
  ];
  canvas.style.height = AXIS + lanes.length * LANE + "px";

  const last = Math.max(data.elapsed, NARROWEST_VIEW, ...lanes.map((l) => l.items.at(-1)?.end ?? 0));
  const whole = { from: -last / 100, span: last * 1.02 };
  let view = whole, picked;

  const plotWidth = () => canvas.clientWidth - GUTTER;
  const timeAt = (x, { from, span } = view) => from + ((x - GUTTER) / plotWidth()) * span;

  function show(from, span) {
    span = clamp(span, NARROWEST_VIEW, whole.span);
    // Half a view may hang over each end, so that the first and last rows can be centred.
    const slack = Math.min(span, whole.span - span) / 2;
    const [low, high] = [Math.max(whole.from, -span / 2), whole.from + whole.span - span + slack];
    view = { from: clamp(from, low, high), span };
    draw();
  }

  function zoom(factor, centre = view.from + view.span / 2) {
    const span = clamp(view.span * factor, NARROWEST_VIEW, whole.span);
    show(centre - ((centre - view.from) * span) / view.span, span);
  }

  /** Calls `paint` for the items in view, but for those that the one before would hide. */
  function eachBar(items, { from, span }, width, paint) {
    const scale = (width - GUTTER) / span;
    let index = firstWhere(items, (item) => item.end >= from);
    while (index < items.length && items[index].start <= from + span) {
      const item = items[index];
      const left = Math.max(0, (item.start - from) * scale);
      const right = Math.min(width, (item.end - from) * scale);
      paint(item, GUTTER + left, Math.max(NARROWEST_BAR, right - left));
      index = firstWhere(items, (next) => (next.end - from) * scale > right + 1, index + 1);
    }
  }

  function drawAxis(pen, width, height) {
    const power = 10 ** Math.floor(Math.log10((view.span / plotWidth()) * 130));
    const step = [1, 2, 5, 10].map((n) => n * power).find((n) => (n / view.span) * plotWidth() >= 130);
    const [size, unit] = unitFor(view.from + view.span);
    const decimals = clamp(Math.ceil(Math.log10(size / step) - 1e-9), 0, 12);
    const first = Math.max(0, Math.ceil(view.from / step));
    for (let tick = 0; tick < width / 100; tick++) {
      const time = (first + tick) * step;
      const x = Math.round(GUTTER + ((time - view.from) / view.span) * plotWidth());
      const label = `${(time / size).toFixed(decimals)} ${unit}`;
      pen.fillStyle = colour("line");
      pen.fillRect(x, 4, 1, height);
      pen.fillStyle = colour("faint");
      if (x + 5 + pen.measureText(label).width < width) pen.fillText(label, x + 5, AXIS / 2);
    }
  }

  function drawMarker(pen, finding, x, top) {
    pen.fillStyle = colour(finding.tone);
    pen.fill(new Path2D(`M${x - 6} ${top + 7}h12l-6 12z`));
  }

  function drawBar(pen, item, fill, x, top, width) {
    pen.fillStyle = item.tone ? colour(item.tone) : fill;
    // Folded polls are paler: the bar spans the gaps between them too.
    pen.globalAlpha = item.count > 1 ? 0.7 : 1;
    pen.beginPath();
    pen.roundRect(x, top + 4, width, LANE - 8, width > 8 ? 3 : 0);
    pen.fill();
    pen.globalAlpha = 1;
    if (width < 16) return;
    const extra = item.count > 1 ? `×${grouped(item.count)}` : item.address == null ? "" : hex(item.address);
    const label = [`${item.name} ${extra}`, item.name].find((text) => pen.measureText(text).width + 8 < width);
    pen.fillStyle = colour("on-bar");
    if (label) pen.fillText(label, x + 5, top + LANE / 2 + 1);
  }

  function draw() {
    const { pen, width, height } = prepare(canvas);
    lanes.forEach(({ title }, index) => {
      pen.fillStyle = colour(index % 2 ? "card" : "stripe");
      pen.fillRect(0, AXIS + index * LANE, width, LANE);
      pen.fillStyle = colour("faint");
      pen.fillText(title, 6, AXIS + (index + 0.5) * LANE);
    });
    pen.fillStyle = colour("picked");
    eachBar(picked ? [picked] : [], view, width, (_, x, w) => pen.fillRect(x - 3, AXIS, w + 6, height));
    drawAxis(pen, width, height);
    lanes.forEach(({ title, items }, index) => {
      const top = AXIS + index * LANE, fill = colour(title);
      eachBar(items, view, width, (item, x, w) =>
        items === findings ? drawMarker(pen, item, x, top) : drawBar(pen, item, fill, x, top, w));
    });
    byId("span").textContent = duration(Math.min(view.span, last)) + " in view";
    drawOverview();
  }

  function drawOverview() {
    const { pen, width, height } = prepare(overview);
    pen.fillStyle = colour("blank");
    pen.fillRect(GUTTER, 0, width, height);
    pen.fillStyle = colour("faint");
    pen.fillText("all", 6, height / 2);
    const strip = (items, top, tone) => eachBar(items, whole, width, (item, x, w) => {
      pen.fillStyle = colour(tone ?? item.tone);
      pen.fillRect(x, top, w, 4);
    });
    strip(findings, 3);
    strip(rows, 8, "status");
    strip(cycles, 13, "busy");
    pen.strokeStyle = colour("read");
    pen.lineWidth = 2;
    eachBar([{ start: view.from, end: view.from + view.span }], whole, width, (_, x, w) =>
      pen.strokeRect(x, 1, Math.min(w, width - x - 1), height - 2));
  }

  function itemAt(x, y) {
    const items = lanes[Math.floor((y - AXIS) / LANE)]?.items ?? [];
    const time = timeAt(x), reach = (view.span / plotWidth()) * 6;
    const next = firstWhere(items, (item) => item.end >= time);
    const gap = (item) => Math.max(item.start - time, time - item.end, 0);
    return [items[next], items[next - 1]].filter((item) => item && gap(item) <= reach)
      .sort((a, b) => gap(a) - gap(b))[0];
  }

  addTip(canvas, (x, y) => {
    const item = itemAt(x, y);
    if (!item) return null;
    if (item.link) return `${item.name}: ${item.text}`;
    return item.lane ? describeRow(item) : `${item.name}: ${item.state} for ${duration(item.end - item.start)}`;
  });

  let drag;
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.clientX, from: view.from, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons) return;
    drag.moved ||= Math.abs(event.clientX - drag.x) > 3;
    show(drag.from - ((event.clientX - drag.x) / plotWidth()) * view.span, view.span);
  });
  canvas.addEventListener("click", (event) => {
    const item = !drag?.moved && itemAt(event.offsetX, event.offsetY);
    if (item?.link) pickFinding(item);
    else if (item?.lane) pickRow(item);
    else if (item) frame(item, 1.3);
  });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    show(view.from + ((event.deltaX * pixels) / plotWidth()) * view.span, view.span);
    zoom(Math.exp((event.deltaY * pixels) / 300), timeAt(event.offsetX));
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const pan = { ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (pan) show(view.from + pan * view.span, view.span);
    if (factor && !event.ctrlKey && !event.metaKey) zoom(factor);
  });
  for (const type of ["pointerdown", "pointermove"]) {
    overview.addEventListener(type, (event) => {
      if (event.buttons) show(timeAt(event.offsetX, whole) - view.span / 2, view.span);
    });
  }
  byId("zoom-in").onclick = () => zoom(1 / 3);
  byId("zoom-out").onclick = () => zoom(3);
  byId("zoom-all").onclick = () => show(whole.from, whole.span);
  keepDrawn(canvas, draw);

  /** Centres an item in a view that is `times` as long as it is. */
  function frame(item, times) {
    const span = Math.max((item.end - item.start) * times, 4000);
    show((item.start + item.end - span) / 2, span);
  }

  function pick(item, { zoomIn }) {
    picked = item;
    if (zoomIn) frame(item, item.count > 1 ? 1.5 : 8);
    else draw();
  }

  return { pick, view: () => view };
})();
