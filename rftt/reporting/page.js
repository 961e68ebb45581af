"use strict";
// Names come from users, so they only ever enter the page through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const state = { day: data.chosen, client: null, timer: null, whole: !data.closeUp };
const rowOf = new Map(data.rows.map((row) => [row.vertex, row]));
const MARKS = { x: ["visit", "●"], o: ["passed", "○"], "!": ["violation", "✕"], "#": ["violation", "●"], "*": ["violation", "●"] };
const painters = {};

function add(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  return parent.appendChild(element);
}

function listStops(day) {
  const box = byId("itinerary"), depot = data.names[0];
  box.replaceChildren();
  box.classList.toggle("shifts", day.runs.some((run) => run.name));
  for (const run of day.runs) {
    const entry = add(box, "p"), stops = run.name ? run.calls : [...day.stops, 0].map((vertex) => data.names[vertex]);
    if (run.name) add(entry, "b", { style: `color: ${run.colour}` }, `${run.name}, cost ${run.costText}: `);
    if (run.name && run.broken) add(entry, "b", { class: "red" }, "✕ ");
    entry.append((day.routing === "good" && !run.name ? "A good tour, not proved optimal: " : "") + [depot, ...stops].join(" → "));
  }
}

function select(change) {
  Object.assign(state, change);
  const day = data.days[state.day], count = day.stops.length;
  byId("day").value = state.day + 1;
  byId("day").setAttribute("aria-valuetext", day.name);
  const stops = `${count || "no"} stop${count === 1 ? "" : "s"}, cost ${day.costText}`;
  const remark = (day.runs.length > 1 ? `, in ${day.runs.length} shifts` : "") + (day.closed ? ", though closed" : day.runs.some((run) => run.over) ? ", over the limit" : "");
  byId("today").textContent = `${day.name}: ${day.closed && !count ? "closed" : stops + remark}`;
  listStops(day);
  const row = rowOf.get(state.client);
  const visits = data.days.filter((other) => other.stops.includes(state.client)).map((other) => other.name);
  byId("client").textContent = state.client === null ? ""
    : `${data.names[state.client]}${row ? [`, turnover ${row.turnover}`, ...row.rules].join("; ") : ""}. Visits: ${visits.join(", ") || "none in view"}.`;
  Object.values(painters).forEach((paint) => paint());
}

const toggleClient = (vertex) => select({ client: state.client === vertex ? null : vertex });

function drawMap() {
  const svg = byId("map"), width = svg.clientWidth || 600, few = data.clients.length <= 30;
  const [[left, bottom], [right, top]] = state.whole ? data.whole : data.closeUp.corners;
  const margin = few ? 34 : 14, wide = Math.max(right - left, 1), tall = Math.max(bottom - top, 1);
  const zoom = Math.min((width - 2 * margin) / wide, (540 - 2 * margin) / tall);
  const height = Math.max(tall * zoom + 2 * margin, 120);
  const at = data.points.map(([x, y]) => [(width - wide * zoom) / 2 + (x - left) * zoom, (height - tall * zoom) / 2 + (y - top) * zoom]);
  const path = (points) => points.map((point, k) => (k ? "L" : "M") + at[point].map((v) => v.toFixed(1))).join("");
  const radius = few ? 7 : data.clients.length <= 150 ? 4.8 : 3;
  const circle = (r) => `m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
  const diamond = (r) => `m0,${-r}l${r},${r}l${-r},${r}l${-r},${-r}z`;
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  add(svg, "path", { id: "streets", d: data.edges.map(path).join("") });
  const routes = add(svg, "g", { id: "route", "stroke-width": few ? 3 : radius > 3 ? 2.4 : 1.5 });
  const sites = data.clients.map((vertex) => {
    const site = add(svg, "path", { class: "site", "data-vertex": vertex });
    add(site, "title", {}, data.names[vertex]);
    site.addEventListener("click", () => toggleClient(vertex));
    return site;
  });
  add(add(svg, "rect", { id: "depot", x: at[0][0] - 7, y: at[0][1] - 7, width: 14, height: 14 }), "title", {}, data.names[0]);
  for (const vertex of data.reloads) add(add(svg, "path", { class: "reload", d: `M${at[vertex]}m0,-9l9,16h-18z` }), "title", {}, data.names[vertex]);
  const label = (element, vertex) => {
    const [x, y] = at[vertex], name = data.names[vertex];
    element.textContent = name.length > 22 ? name.slice(0, 21) + "…" : name;
    const half = element.getComputedTextLength() / 2 + 2;
    element.setAttribute("x", Math.min(Math.max(x, half), width - half));
    element.setAttribute("y", y < 26 ? y + 24 : y - 13);
  };
  if (few) [0, ...data.reloads, ...data.clients].forEach((vertex) => label(add(svg, "text", { "text-anchor": "middle" }), vertex));
  const halo = add(svg, "path", { id: "halo" }), caption = add(svg, "text", { "text-anchor": "middle" });

  // An arrow shows the direction on each long step that is not also driven the other way.
  const heads = (walk) => {
    const steps = new Set(walk.slice(1).map((point, k) => `${walk[k]} ${point}`));
    return walk.slice(1).map((point, k) => {
      const [x1, y1] = at[walk[k]], [x2, y2] = at[point], length = Math.hypot(x2 - x1, y2 - y1);
      if (length < 38 || steps.has(`${point} ${walk[k]}`)) return "";
      const size = few ? 6 : 4, dx = (x2 - x1) / length * size, dy = (y2 - y1) / length * size;
      return `M${(x1 + x2) / 2 + dx},${(y1 + y2) / 2 + dy}l${-2 * dx - dy},${-2 * dy + dx}l${2 * dy},${-2 * dx}z`;
    }).join("");
  };

  painters.map = () => {
    const day = data.days[state.day], stops = new Set(day.stops);
    const colourOf = new Map(day.runs.flatMap((run) => run.stops.map((vertex) => [vertex, run.colour])));
    routes.replaceChildren();
    for (const run of day.runs) {
      add(routes, "path", { class: "route", stroke: run.colour, d: path(data.routes[run.route]) });
      add(routes, "path", { fill: run.colour, d: heads(data.routes[run.route]) });
    }
    data.clients.forEach((vertex, k) => {
      const overdue = rowOf.get(vertex)?.marks[state.day] === "!";
      sites[k].setAttribute("class", "site" + (overdue ? " overdue" : stops.has(vertex) ? " stop" : ""));
      sites[k].style.setProperty("--vehicle", colourOf.get(vertex) ?? "");
      sites[k].setAttribute("d", `M${at[vertex]}` + (overdue ? diamond(radius * 1.6) : circle(radius * (stops.has(vertex) ? 1.1 : 0.85))));
    });
    halo.setAttribute("d", state.client === null ? "" : `M${at[state.client]}` + circle(radius + 4));
    if (state.client === null || few) caption.textContent = "";
    else label(caption, state.client);
  };
}

function drawCalendar() {
  const table = byId("calendar"), top = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  add(top, "th", { scope: "col" }, "client");
  add(top, "th", { scope: "col", title: "turnover" }, "τ");
  data.days.forEach((day) => add(top, "th", { scope: "col", title: day.name }, day.short));
  const lines = new Map(data.rows.map((row) => {
    const line = add(body, "tr");
    add(line, "th", { scope: "row", title: data.names[row.vertex] }, data.names[row.vertex]);
    add(line, "td", { class: "turnover" }, row.turnover);
    [...row.marks].forEach((mark, k) => {
      const [kind, sign] = MARKS[mark] ?? [mark === "-" ? "closed" : row.left[k] === 1 ? "last" : "", row.left[k]];
      add(line, "td", { class: kind }, sign);
    });
    return [row.vertex, line];
  }));
  table.style.setProperty("--print-zoom", Math.min(1, 690 / table.offsetWidth));
  table.addEventListener("click", ({ target }) => {
    const day = target.cellIndex - 2, row = data.rows[target.parentNode.rowIndex - 1];
    if (day >= 0) select(row ? { day, client: row.vertex } : { day });
    else if (row) toggleClient(row.vertex);
  });

  let shown = { day: null, client: null };
  painters.calendar = () => {
    const box = table.parentNode, line = lines.get(state.client), head = top.cells[state.day + 2];
    for (const [day, on] of [[shown.day, false], [state.day, true]]) {
      if (day !== null) for (const row of table.rows) row.cells[day + 2].classList.toggle("today", on);
    }
    lines.get(shown.client)?.classList.remove("selected");
    line?.classList.add("selected");
    const into = (offset, size, scroll, room, fixed) => Math.min(Math.max(scroll, offset + 2 * size - room), offset - fixed - size);
    if (shown.day !== state.day) box.scrollLeft = into(head.getBoundingClientRect().left - table.getBoundingClientRect().left, head.offsetWidth, box.scrollLeft, box.clientWidth, top.cells[0].offsetWidth);
    if (line && shown.client !== state.client) box.scrollTop = into(line.offsetTop, line.offsetHeight, box.scrollTop, box.clientHeight, top.offsetHeight);
    shown = { ...state };
  };
}

function drawCosts() {
  const svg = byId("costs"), width = svg.clientWidth || 600, height = 190, base = height - 30;
  const most = Math.max(0, ...data.days.map((day) => Math.max(0, ...day.runs.map((run) => run.cost))), ...data.lines.map((line) => line.value)) || 1;
  const power = 10 ** Math.floor(Math.log10(most / 4)), step = [1, 2, 5, 10].map((k) => k * power).find((s) => most / s <= 5);
  const tick = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 });
  const left = 14 + 7 * tick(step * Math.floor(most / step)).length, y = (value) => base - value / most * (base - 10);
  const abreast = Math.max(1, ...data.days.map((day) => day.runs.length));
  const slot = Math.min((width - left) / data.days.length, Math.max(110, 30 * abreast)), right = left + slot * data.days.length;
  const every = Math.ceil((10 + 7 * Math.max(...data.days.map((day) => day.short.length))) / slot);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  for (let k = 0; k * step <= most; k++) {
    add(svg, "path", { class: "grid", d: `M${left},${y(k * step)}H${right}` });
    add(svg, "text", { x: left - 6, y: y(k * step) + 4, "text-anchor": "end" }, tick(k * step));
  }
  const bars = data.days.map((day, k) => {
    const x = left + k * slot;
    if (day.closed) add(svg, "rect", { class: "shut", x, y: 10, width: slot, height: base - 10 });
    const each = slot * 0.76 / abreast, start = x + (slot - each * day.runs.length) / 2;
    const own = day.runs.map((run, n) => add(svg, "rect", {
      class: run.broken ? "bar broken" : "bar", style: `--vehicle: ${run.colour}`,
      x: start + n * each, y: y(run.cost), width: each * (abreast > 1 ? 0.9 : 1), height: base - y(run.cost),
    }));
    const target = add(svg, "rect", { class: "slot", x, y: 0, width: slot, height });
    add(target, "title", {}, [`${day.name}: ${day.costText}`, ...day.runs.filter((run) => run.name).map((run) => `${run.name}: ${run.costText}`)].join("\n"));
    target.addEventListener("click", () => select({ day: k }));
    if (k % every === 0) add(svg, "text", { x: x + slot / 2, y: height - 4, "text-anchor": "middle", "pointer-events": "none" }, day.short);
    return own;
  });
  const dots = add(svg, "g"), key = byId("cost-key");
  key.replaceChildren();
  for (const line of data.lines) {
    add(svg, "path", { class: line.name, d: `M${left},${y(line.value)}H${right}` });
    const entry = add(key, "span"), sample = entry.appendChild(document.createElementNS(svg.namespaceURI, "svg"));
    add(sample, "path", { class: line.name, d: "M0,5H26" });
    entry.append(` ${{ bound: "lower bound", limit: data.byShift ? "shift limit" : "day limit" }[line.name] ?? line.name} ${line.text}`);
  }
  const whose = add(key, "span");
  painters.costs = () => {
    bars.forEach((own, k) => own.forEach((bar) => bar.classList.toggle("today", k === state.day)));
    dots.replaceChildren();
    data.days.forEach((day, k) => {
      if (day.stops.includes(state.client)) add(dots, "circle", { class: "dot", cx: left + (k + 0.5) * slot, cy: base + 7, r: Math.min(3.5, slot / 2) });
    });
    whose.textContent = state.client === null ? "" : `● visits to ${data.names[state.client]}`;
  };
}

function play(on) {
  clearInterval(state.timer);
  state.timer = on ? setInterval(() => select({ day: (state.day + 1) % data.days.length }), 800) : null;
  byId("play").textContent = on ? "Pause" : "Play";
  byId("play").setAttribute("aria-pressed", on);
}

function fit() {
  byId("frame").hidden = !data.closeUp;
  byId("frame").textContent = state.whole ? "Close up" : `Show ${data.closeUp.outside} more, beyond the frame`;
  drawMap();
  drawCosts();
  select({});
}

document.body.classList.toggle("has-reloads", data.reloads.length > 0);
document.body.classList.toggle("has-out", data.rows.some((row) => /[!#]/.test(row.marks)));
document.body.classList.toggle("has-amiss", data.rows.some((row) => row.marks.includes("*")));
document.body.classList.toggle("has-closed", data.rows.some((row) => row.marks.includes("-")));
document.body.classList.toggle("has-passed", data.rows.some((row) => row.marks.includes("o")));
byId("day").max = data.days.length;
byId("day").addEventListener("input", ({ target }) => select({ day: target.value - 1 }));
byId("play").addEventListener("click", () => play(state.timer === null));
document.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  select({ day: (state.day + step + data.days.length) % data.days.length });
});
byId("frame").addEventListener("click", () => {
  state.whole = !state.whole;
  fit();
});
window.addEventListener("resize", fit);
drawCalendar();
fit();
