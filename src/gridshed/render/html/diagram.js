// The network diagram. It is drawn in screen pixels, so marks and text keep their size, and labels are placed
// afresh at each zoom: one that would cover another, or a mark, is left out until there is room.
"use strict";
const { maps, scenes } = JSON.parse(document.getElementById("data").textContent);
const svg = document.getElementById("diagram");
const tip = document.getElementById("tip");
const MARGIN = 34, PRINT_WIDTH = 860, MOST_ZOOM = 40, LONGEST_LINE = 110, BETWEEN_CIRCUITS = 11, BERTH = 7;
const TURNS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6].map((step) => (step * Math.PI) / 6);
const textSizes = new Map();
let scene, map, sheet, camera, onScreen, isDrawPending = false;

function add(tag, attributes, text) {
  const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const pair = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });

// Fits the map to a width. On a narrow screen, a layout that is not geographic stands on end.
function fit(width, mostHeight) {
  const isTurned = width < 600 && !map.is_geographic;
  const points = map.points.map(([x, y]) => (isTurned ? [y, x] : [x, -y]));
  const range = (axis) => [Math.min(...points.map((p) => p[axis])), Math.max(...points.map((p) => p[axis]))];
  const [[left, right], [top, bottom]] = [range(0), range(1)];
  const across = Math.min((width - 2 * MARGIN) / (right - left), LONGEST_LINE);
  const down = Math.min((mostHeight - 2 * MARGIN) / (bottom - top), LONGEST_LINE);
  const stretch = map.is_geographic ? 1 : 1.5;
  const scale = [Math.min(across, stretch * down), Math.min(down, stretch * across)];
  const height = Math.round(Math.max(scale[1] * (bottom - top) + 2 * MARGIN, 220));
  const centred = points.map(([x, y]) => [(x - (left + right) / 2) * scale[0], (y - (top + bottom) / 2) * scale[1]]);
  const free = map.free.map((angle) => (isTurned ? Math.PI / 2 - angle : -angle));
  sheet = { width, height, points: centred, free, lineLength: Math.sqrt(scale[0] * scale[1]) };
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.style.height = `${height}px`;
}

function fitScreen() {
  fit(svg.parentNode.clientWidth, clamp(innerHeight - 150, 420, 680));
}

function edgeShape(edge, buses) {
  const [start, end] = map.ends[edge].map((bus) => buses[bus]);
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const side = (map.bends[edge] * BETWEEN_CIRCUITS) / (Math.hypot(dx, dy) || 1);
  const off = (times) => [start[0] + dx / 2 - times * side * dy, start[1] + dy / 2 + times * side * dx];
  const normal = Math.atan2(dy, dx) + (side < 0 ? -1 : 1) * (Math.PI / 2);
  return { start, end, middle: off(1), normal, path: `M${pair(start)}Q${pair(off(2))} ${pair(end)}` };
}

function draw() {
  const { width, height } = sheet;
  const buses = sheet.points.map(([x, y]) => [
    (x + camera.x) * camera.zoom + width / 2,
    (y + camera.y) * camera.zoom + height / 2,
  ]);
  const edges = map.ends.map((_, edge) => edgeShape(edge, buses));
  const size = clamp((sheet.lineLength * camera.zoom) / 9, 2, 4.5);
  const reach = buses.map(() => size + 1);
  onScreen = { buses, edges };
  svg.replaceChildren();
  svg.classList.toggle("zoomed", camera.zoom > 1);
  drawIslands(buses, edges, size);
  drawEdges(edges);
  drawBuses(buses, size, reach);
  const taken = [...drawMarks(buses, edges, reach), ...buses.map((point, bus) => square(point, reach[bus] - 1))];
  drawLabels(buses, edges, size, reach, [...taken, ...scene.banners.map(drawBanner)]);
}

// Returns the room that it takes.
function drawBanner(text, row) {
  const box = add("text", { class: "label of-short", x: 10, y: 20 + 18 * row }, text).getBBox();
  return [box.x, box.y, box.x + box.width, box.y + box.height];
}

function drawIslands(buses, edges, size) {
  const outlined = [...scene.short.map((each) => ["short", each]), ...scene.islands.map((each) => ["island", each])];
  for (const [kind, members] of outlined) {
    const inside = new Set(members);
    const isInside = (edge) =>
      map.ends[edge].every((bus) => inside.has(bus)) && !scene.lost.includes(edge) && !map.links.includes(edge);
    const dots = members.map((bus) => `M${pair(buses[bus])}h0`);
    const d = [...dots, ...edges.filter((_, edge) => isInside(edge)).map((shape) => shape.path)].join("");
    add("path", { class: kind, d, "stroke-width": 5 * size + 11 });
    add("path", { class: `${kind} inside`, d, "stroke-width": 5 * size + 8 });
  }
}

function drawEdges(edges) {
  const marked = new Set([...scene.lost, ...scene.binding, ...scene.protected, ...map.links]);
  add("path", { class: "edge", d: edges.map((shape, edge) => (marked.has(edge) ? "" : shape.path)).join("") });
  const layers = [
    ["edge link", map.links], ["edge binding", scene.binding], ["edge protected", scene.protected],
    ["core", scene.binding], ["edge lost", scene.lost],
  ];
  for (const [kind, members] of layers) for (const edge of members) add("path", { class: kind, d: edges[edge].path });
}

function drawBuses(buses, size, reach) {
  const [sources, shedding] = [new Set(map.sources), new Map(scene.shed)];
  for (const bus of map.beyond) {
    const stub = [Math.cos(sheet.free[bus]), Math.sin(sheet.free[bus])].map((part) => part * (2 * size + 7));
    add("path", { class: "beyond", d: `M${pair(buses[bus])}l${pair(stub)}` });
  }
  buses.forEach(([x, y], bus) => {
    if (shedding.has(bus)) return;
    if (!sources.has(bus)) add("circle", { class: "bus", cx: x, cy: y, r: size });
    else add("rect", { class: "bus source", x: x - size, y: y - size, width: 2 * size, height: 2 * size });
  });
  for (const [bus, share] of scene.shed) {
    const half = (reach[bus] = Math.max(share * (2 * size + 6), size + 1.5));
    const corner = [buses[bus][0] - half, buses[bus][1] - 0.7 * half];
    add("path", { class: "shed", d: `M${pair(corner)}h${2 * half}l${-half} ${1.7 * half}z` });
  }
}

// Returns the room that the marks take.
function drawMarks(buses, edges, reach) {
  const at = (lines, points) => [...lines.map((edge) => edges[edge].middle), ...points.map((bus) => buses[bus])];
  const [lost, kept] = [at(scene.crossed, scene.lost_buses), at(scene.protected, scene.protected_buses)];
  for (const bus of [...scene.lost_buses, ...scene.protected_buses]) reach[bus] = Math.max(reach[bus], 8);
  for (const point of kept) add("path", { class: "shield", d: `M${pair(point)}m0-7l7 7-7 7-7-7z` });
  for (const kind of ["cross under", "cross"]) {
    for (const point of lost) add("path", { class: kind, d: `M${pair(point)}m-4.5-4.5l9 9m0-9l-9 9` });
  }
  const along = [...scene.lost, ...scene.protected, ...scene.binding].flatMap((edge) => {
    const { start, middle, end } = edges[edge];
    const towards = (bus) => [0, 0.2, 0.4, 0.6, 0.8].map((share) => middle.map((m, i) => m + share * (bus[i] - m)));
    return [...towards(start), ...towards(end)];
  });
  return [...[...lost, ...kept].map((point) => square(point, 6)), ...along.map((point) => square(point, 1.5))];
}

const square = ([x, y], half) => [x - half, y - half, x + half, y + half];
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const isOnSheet = (box) => box[0] >= 0 && box[1] >= 0 && box[2] <= sheet.width && box[3] <= sheet.height;

function measure(text, kind) {
  const key = `${kind} ${text}`;
  if (!textSizes.has(key)) {
    const probe = add("text", { class: `label of-${kind}` }, text);
    textSizes.set(key, probe.getBBox());
    probe.remove();
  }
  return textSizes.get(key);
}

function drawLabels(buses, edges, size, reach, taken) {
  const ends = new Set([...scene.lost, ...scene.protected].flatMap((edge) => map.ends[edge]));
  for (const [bus] of scene.shed.slice(0, 10)) ends.add(bus);
  const hasRoom = sheet.lineLength * camera.zoom > (sheet.width < 600 ? 40 : 24);
  const plain = map.bus_names
    .map((text, at) => ({ text, kind: "bus", on: "bus", at }))
    .filter(({ at }) => hasRoom || ends.has(at));
  const [pressing, other] = [true, false].map((which) => scene.labels.filter((label) => label.is_pressing === which));
  const [near, far] = [true, false].map((which) => plain.filter(({ at }) => ends.has(at) === which));
  const siteOf = ({ on, at, kind }) => {
    if (on === "edge") return { point: edges[at].middle, side: edges[at].normal, clearance: 8 };
    const clearance = kind === "island" ? 2.5 * size + 7 : reach[at] + 1;
    return { point: buses[at], side: sheet.free[at] + (map.beyond.includes(at) ? 1 : 0), clearance };
  };
  const sites = new Map(scene.labels.map((label) => [label, siteOf(label)]));
  for (const label of [...pressing, ...near, ...other, ...far]) {
    // A figure beside the wrong mark is worse than none.
    const rivals = label.kind === "shed" ? scene.labels.filter((each) => each !== label && each.kind === "shed") : [];
    const berths = rivals.map((each) => square(sites.get(each).point, sites.get(each).clearance + BERTH));
    place(label, siteOf(label), taken, berths);
  }
}

function place(label, { point: [x, y], side, clearance }, taken, berths) {
  if (!isOnSheet(square([x, y], 0))) return;
  const size = measure(label.text, label.kind);
  const [halfWide, halfHigh] = [size.width / 2 + 1.5, size.height / 2 + 0.5];
  const leads = !label.is_pressing ? [0] : label.kind === "lost" ? [0, 12, 26, 44, 66, 92, 124] : [0, 12, 26, 44, 66];
  for (const lead of leads) {
    for (const turn of TURNS) {
      const [dx, dy] = [Math.cos(side + turn), Math.sin(side + turn)];
      const near = [x + dx * (clearance + lead), y + dy * (clearance + lead)];
      const [cx, cy] = [near[0] + clamp(2 * dx, -1, 1) * halfWide, near[1] + clamp(2 * dy, -1, 1) * halfHigh];
      const box = [cx - halfWide, cy - halfHigh, cx + halfWide, cy + halfHigh];
      if (!isOnSheet(box) || [taken, berths].some((all) => all.some((other) => overlap(box, other)))) continue;
      const along = Array.from({ length: lead >> 2 }, (_, step) => clearance + 4 * step);
      const leader = along.map((far) => Object.assign(square([x + dx * far, y + dy * far], 1), { isText: true }));
      if (leader.some((bit) => taken.some((other) => other.isText && overlap(bit, other)))) continue;
      taken.push(Object.assign(box, { isText: true }), ...leader);
      if (lead) add("path", { class: "leader", d: `M${pair([x + dx * 5, y + dy * 5])}L${pair(near)}` });
      const origin = { x: cx - size.width / 2 - size.x, y: cy - size.height / 2 - size.y };
      add("text", { class: `label of-${label.kind}`, ...origin }, label.text);
      return;
    }
  }
}

function redraw() {
  tip.hidden = true;
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    draw();
  });
}

function choose(index) {
  scene = scenes[index];
  if (map !== maps[scene.map]) camera = { x: 0, y: 0, zoom: 1 };
  map = maps[scene.map];
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = +part.dataset.for !== index;
  for (const key of document.querySelectorAll("[data-key]")) key.hidden = !scene.legend.includes(key.dataset.key);
  for (const choice of document.querySelectorAll("[data-scene]")) {
    const isChosen = choice.classList.toggle("chosen", +choice.dataset.scene === index);
    if (choice.matches("button")) choice.setAttribute("aria-pressed", isChosen);
  }
  tip.hidden = true;
  fitScreen();
  draw();
}

// Details on hover.

function busDetails(bus) {
  const shed = scene.bus_shed_mw[bus];
  return [...map.bus_tips[bus], shed > 0 && `Sheds ${number(shed)} MW`, scene.island_names[scene.bus_island[bus]]];
}

function edgeDetails(edge) {
  if (scene.lost.includes(edge)) return [...map.edge_tips[edge], "Lost"];
  const [flow, loading] = [scene.flow_mw[edge], scene.loading_percent[edge]];
  return [
    ...map.edge_tips[edge],
    flow !== undefined && `Flow ${number(flow)} MW`,
    scene.binding.includes(edge) ? "At its limit" : typeof loading === "number" && `${loading}% of its limit`,
    scene.protected.includes(edge) && "Protected",
  ];
}

function distanceToSegment([x, y], [x1, y1], [x2, y2]) {
  const share = clamp(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1), 0, 1);
  return Math.hypot(x - x1 - share * (x2 - x1), y - y1 - share * (y2 - y1));
}

function showTip(point) {
  const toBuses = onScreen.buses.map(([x, y]) => Math.hypot(x - point[0], y - point[1]) - 7);
  const toEdges = onScreen.edges.map(({ start, middle, end }) =>
    Math.min(distanceToSegment(point, start, middle), distanceToSegment(point, middle, end)));
  const least = Math.min(...toBuses, ...toEdges);
  tip.hidden = least > 9;
  if (tip.hidden) return;
  const details = toBuses.includes(least) ? busDetails(toBuses.indexOf(least)) : edgeDetails(toEdges.indexOf(least));
  tip.textContent = details.filter(Boolean).join("\n");
  tip.style.left = `${clamp(point[0] + 14, 0, sheet.width - tip.offsetWidth)}px`;
  tip.style.top = `${point[1] > tip.offsetHeight + 14 ? point[1] - tip.offsetHeight - 14 : point[1] + 20}px`;
}

// Pan and zoom.

function pan(dx, dy) {
  camera.x = clamp(camera.x + dx / camera.zoom, -sheet.width / 2, sheet.width / 2);
  camera.y = clamp(camera.y + dy / camera.zoom, -sheet.height / 2, sheet.height / 2);
  redraw();
}

function zoom(factor, [x, y] = [sheet.width / 2, sheet.height / 2]) {
  const before = camera.zoom;
  camera.zoom = clamp(before * factor, 1, MOST_ZOOM);
  const shift = 1 - camera.zoom / before;
  pan((x - sheet.width / 2) * shift, (y - sheet.height / 2) * shift);
}

function pointOf(event) {
  const corner = svg.getBoundingClientRect();
  return [event.clientX - corner.left, event.clientY - corner.top];
}

const pressed = new Map();
svg.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  svg.setPointerCapture(event.pointerId);
  pressed.set(event.pointerId, pointOf(event));
  showTip(pointOf(event));
});
svg.addEventListener("pointermove", (event) => {
  const [before, now] = [pressed.get(event.pointerId), pointOf(event)];
  if (!before) return showTip(now);
  const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
  const gap = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
  if (other) zoom(gap(now) / gap(before), other);
  else if (Math.hypot(now[0] - before[0], now[1] - before[1]) < 3) return; // a tap is never quite still
  else pan(now[0] - before[0], now[1] - before[1]);
  pressed.set(event.pointerId, now);
});
for (const type of ["pointerup", "pointercancel"]) svg.addEventListener(type, (event) => pressed.delete(event.pointerId));
svg.addEventListener("pointerleave", (event) => (tip.hidden ||= event.pointerType === "mouse"));
svg.addEventListener("dblclick", (event) => zoom(2, pointOf(event)));
svg.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // the page must still scroll
  event.preventDefault();
  zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 100), pointOf(event));
}, { passive: false });
svg.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
  if (!step) return;
  event.preventDefault();
  pan(...step);
});
document.getElementById("zoom-in").addEventListener("click", () => zoom(1.6));
document.getElementById("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
document.getElementById("zoom-fit").addEventListener("click", () => {
  camera = { x: 0, y: 0, zoom: 1 };
  redraw();
});

document.addEventListener("click", (event) => {
  const choice = event.target.closest("[data-scene]");
  if (!choice) return;
  choose(+choice.dataset.scene);
  if (!choice.matches("button")) document.getElementById("network").scrollIntoView({ behavior: "smooth" });
});
const refit = () => (fitScreen(), draw());
addEventListener("resize", () => sheet.width !== svg.parentNode.clientWidth && !matchMedia("print").matches && refit());
addEventListener("beforeprint", () => (fit(PRINT_WIDTH, 600), draw()));
addEventListener("afterprint", refit);
choose(+svg.dataset.first);
