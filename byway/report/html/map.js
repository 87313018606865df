// Draws the network and the way of a packet. It is drawn in pixels, so zooming makes room and no larger text.

const MOST_LABELS = 70;
const LONGEST_LABEL = 26;
const byId = (id) => document.getElementById(id);

function shape(name, attributes, text) {
  const made = document.createElementNS(document.querySelector("#map").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  if (text !== undefined) made.textContent = text;
  return made;
}

class NetworkMap {
  // `onPick` gets {node} or {link}.
  constructor(svg, graph, onPick) {
    Object.assign(this, { svg, graph, onPick, bows: bows(graph) });
    this.scene = { down: new Set(), failedNodes: new Set(), ways: [], usual: [] };
    this.pen = document.createElement("canvas").getContext("2d");
    this.pen.font = `600 12px ${getComputedStyle(svg).fontFamily}`;
    this.layers = Object.fromEntries(
      ["usual", "links", "ways", "nodes", "marks", "labels", "hover"].map((name) => [
        name,
        svg.appendChild(shape("g", { class: name })),
      ]),
    );
    this.links = graph.links.map((_, link) => this.layers.links.appendChild(shape("path", { "data-link": link })));
    this.nodes = graph.names.map((_, node) => this.layers.nodes.appendChild(shape("circle", { "data-node": node })));
    svg.classList.toggle("dense", graph.links.length > 300);
    this.listen();
  }

  // Shows the first layout, and ties the controls under the map to it.
  start(layouts) {
    const choice = Object.assign(byId("layout"), { hidden: layouts.length < 2 });
    choice.append(...layouts.map(([name], at) => new Option(name, at)));
    choice.onchange = () => this.setLayout(layouts[choice.value][1]);
    byId("zoom-in").onclick = () => this.zoom(1.5);
    byId("zoom-out").onclick = () => this.zoom(1 / 1.5);
    byId("fit-all").onclick = () => this.fit();
    choice.onchange();
  }

  setLayout(places) {
    this.places = places;
    const [width, height] = [0, 1].map((i) => Math.max(...places.map((place) => place[i])));
    this.svg.style.aspectRatio = Math.min(1.9, Math.max(1, width / (height || 1e-3)));
    this.fit();
  }

  show(scene) {
    this.scene = scene;
    this.draw();
  }

  // Fills the view with these nodes, or with all.
  fit(nodes) {
    const places = nodes?.map((node) => this.places[node]) ?? this.places;
    const [low, high] = [Math.min, Math.max].map((most) => [0, 1].map((i) => most(...places.map((at) => at[i]))));
    this.size = [this.svg.clientWidth, this.svg.clientHeight];
    const margins = [Math.min(84, this.size[0] / 9), 36];
    const scales = [0, 1].map((i) => (this.size[i] - 2 * margins[i]) / Math.max(high[i] - low[i], 0.04));
    this.scale = Math.min(...scales);
    if (!nodes) this.wholeScale = this.scale;
    this.centre = [0, 1].map((i) => (low[i] + high[i]) / 2);
    this.draw();
  }

  zoom(factor, about = this.size.map((side) => side / 2)) {
    const scale = Math.max(this.wholeScale / 1.5, Math.min(this.wholeScale * 60, this.scale * factor));
    this.centre = this.centre.map((at, i) => at + (about[i] - this.size[i] / 2) * (1 / this.scale - 1 / scale));
    this.scale = scale;
    this.drawSoon();
  }

  pan(by) {
    this.centre = this.centre.map((at, i) => at - by[i] / this.scale);
    this.drawSoon();
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { graph, scene } = this;
    this.points = this.places.map((at) => at.map((v, i) => (v - this.centre[i]) * this.scale + this.size[i] / 2));
    this.radius = Math.max(2.2, Math.min(7, this.scale / Math.sqrt(graph.names.length) / 11));
    this.curves = graph.links.map(({ ends: [a, b] }, link) => curve(this.points[a], this.points[b], this.bows[link]));
    this.links.forEach((path, link) => {
      path.setAttribute("d", this.curves[link].d);
      path.setAttribute("class", scene.down.has(link) ? "down" : graph.links[link].neighbour ? "bypass" : "");
    });
    const walked = new Set(scene.ways.flatMap(({ hops }) => hops.flatMap(({ from, to }) => [from, to])));
    this.nodes.forEach((circle, node) => {
      const end = node === scene.source || node === scene.destination;
      circle.setAttribute("cx", this.points[node][0]);
      circle.setAttribute("cy", this.points[node][1]);
      circle.setAttribute("r", walked.has(node) ? Math.max(this.radius, 4.5) : this.radius);
      circle.classList.toggle("walked", end || walked.has(node));
      circle.classList.toggle("foreign", graph.foreign.has(node));
    });
    this.taken = [];
    this.layers.usual.replaceChildren(...scene.usual.map((link) => shape("path", { d: this.curves[link].d })));
    this.layers.marks.replaceChildren(...this.crosses());
    this.layers.ways.replaceChildren(...this.hopLines());
    this.layers.marks.append(...this.badges());
    this.layers.labels.replaceChildren(...this.labels(walked));
    this.layers.hover.replaceChildren();
  }

  crosses() {
    const { down, failedNodes } = this.scene;
    const alone = [...down].filter((link) => !this.graph.links[link].ends.some((end) => failedNodes.has(end)));
    const points = [...alone.map((link) => this.curves[link].at(0.5)), ...[...failedNodes].map((n) => this.points[n])];
    return points.flatMap((point) => {
      this.taken.push(boxAround(point, 8));
      const d = `M${point}m-6-6 12 12m0-12-12 12`;
      return [shape("path", { class: "halo", d }), shape("path", { class: "cross", d })];
    });
  }

  // A hop keeps to the right where its link is crossed more than once, so that a packet is seen to turn back.
  hopLines() {
    const lanes = new Map();
    for (const { hops, share = 1 } of this.scene.ways) {
      for (const hop of hops) {
        const key = `${hop.link},${hop.from},${hop.tag},${Boolean(hop.detour)}`;
        lanes.set(key, { ...hop, share: Math.min(1, share + (lanes.get(key)?.share ?? 0)) });
      }
    }
    const all = [...lanes.values()];
    this.lanes = all.map((hop, at) => {
      const shared = all.some((other) => other !== hop && other.link === hop.link);
      const lane = all.slice(0, at).filter(({ link, from }) => link === hop.link && from === hop.from).length;
      const bow = this.bows[hop.link] * (this.graph.links[hop.link].ends[0] === hop.from ? 1 : -1);
      return { ...hop, line: curve(this.points[hop.from], this.points[hop.to], bow, shared ? 4.5 + 7 * lane : 0) };
    });
    return this.lanes.flatMap((hop) => {
      const { line, tag, detour, share } = hop;
      const kind = this.graph.isBypass(this.scene.source, hop) ? "bypass" : tag || detour ? "tagged" : "plain";
      const transform = `translate(${line.at(0.62)}) rotate(${line.degrees}) scale(${0.7 + 0.3 * share})`;
      return [
        shape("path", { class: `hop ${kind}`, d: line.d, "stroke-width": 1.5 + 2.5 * share }),
        ...(line.length > 22 ? [shape("path", { class: `arrow ${kind}`, d: "M7 0-6 6.5V-6.5Z", transform })] : []),
      ];
    });
  }

  // The two ends, and the new tag wherever it changes.
  badges() {
    const { source, destination, failedNodes, ways } = this.scene;
    const badge = (point, kind, text) => {
      const half = Math.max(9, 4 + 3.6 * text.length);
      this.taken.push(boxAround(point, half));
      const group = shape("g", { class: `badge ${kind}`, transform: `translate(${point})` });
      const box = { x: -half, y: -9, width: 2 * half, height: 18, rx: kind === "end" ? 9 : 3 };
      group.append(shape("rect", box), shape("text", { y: 4 }, text));
      return group;
    };
    const changes = (ways[0]?.hops ?? []).filter((hop, at, hops) => hop.tag !== (hops[at - 1]?.tag ?? 0));
    const lineOf = (hop) => this.lanes.find((l) => l.link === hop.link && l.from === hop.from && l.tag === hop.tag).line;
    const ends = [[source, "A"], [destination, "B"]].filter(([node]) => node >= 0 && !failedNodes.has(node));
    return [
      ...changes.map((hop) => badge(lineOf(hop).at(Math.min(0.5, 26 / lineOf(hop).length)), "tag", `${hop.tag}`)),
      ...ends.map(([node, letter]) => badge(this.points[node], "end", letter)),
    ];
  }

  // Names for as many nodes as there is room for: first those on the way, then the best connected.
  labels(walked) {
    const { graph, scene, points } = this;
    const chosen = new Set([scene.source, scene.destination, ...walked, ...scene.failedNodes]);
    const inView = [...points.keys()].filter((node) => overlap(boxAround(points[node], 0), [0, 0, ...this.size]));
    const rank = (node) => (node === scene.source || node === scene.destination) * 2e6 + chosen.has(node) * 1e6;
    inView.sort((a, b) => rank(b) + graph.incident[b].length - rank(a) - graph.incident[a].length);
    const crowded = inView.length > 2 * MOST_LABELS;
    const obstacles = inView.filter((node) => !crowded || chosen.has(node));
    this.taken.push(...obstacles.map((node) => boxAround(points[node], this.radius)));
    const wanted = inView.filter((node, at) => chosen.has(node) || !crowded || at < 16);
    return wanted.flatMap((node) => {
      const signs = [...graph.names[node]];
      const text = signs.length > LONGEST_LABEL ? `${signs.slice(0, LONGEST_LABEL - 1).join("")}…` : signs.join("");
      const avoid = graph.incident[node].map(
        (link) => this.curves[link].degrees - (graph.links[link].ends[0] === node ? 0 : 180),
      );
      const reach = rank(node) > 1e6 || scene.failedNodes.has(node) ? 13 : this.radius * 1.42 + 1.5;
      const rivals = obstacles.filter((other) => other !== node).map((other) => points[other]);
      const room = { reach, avoid, rivals, taken: this.taken, size: this.size };
      const box = labelBox(points[node], this.pen.measureText(text).width + 4, room);
      if (!box) return [];
      this.taken.push(box);
      const place = { x: (box[0] + box[2]) / 2, y: box[3] - 3, class: chosen.has(node) ? "chosen" : "" };
      return [shape("text", place, text)];
    });
  }

  // What lies under the pointer. A link on the packet's way, or one that is down, wins a near tie.
  pick(point, slack) {
    const nearest = (distances) => distances.reduce((at, each, i) => (each < distances[at] ? i : at), 0);
    const toNodes = this.points.map(([x, y]) => Math.hypot(x - point[0], y - point[1]));
    const node = nearest(toNodes);
    if (toNodes[node] <= this.radius + slack / 2) return { node };
    const favoured = new Set([...this.lanes.map(({ link }) => link), ...this.scene.down]);
    const toLinks = this.curves.map((line, link) => distanceToCurve(point, line) - 3 * favoured.has(link));
    const link = nearest(toLinks);
    return toLinks[link] <= slack ? { link } : toNodes[node] <= this.radius + slack ? { node } : null;
  }

  hover(point) {
    const found = point && this.pick(point, 8);
    const [cx, cy] = this.points[found?.node] ?? [];
    const ring = () => shape("circle", { cx, cy, r: this.radius + 6 });
    this.layers.hover.replaceChildren(
      ...(found ? ["node" in found ? ring() : shape("path", { d: this.curves[found.link].d })] : []),
    );
    this.svg.classList.toggle("pointing", Boolean(found));
    const tip = byId("tip");
    tip.hidden = !found;
    if (!found) return;
    tip.textContent = this.describe(found);
    tip.style.left = `${Math.max(0, Math.min(point[0] + 12, this.size[0] - tip.offsetWidth))}px`;
    tip.style.top = `${point[1] + 16}px`;
  }

  describe({ node, link }) {
    return node >= 0 ? this.graph.names[node] : this.graph.label(link);
  }

  listen() {
    const { svg } = this;
    const pointOf = ({ clientX, clientY }) => {
      const { left, top } = svg.getBoundingClientRect();
      return [clientX - left, clientY - top];
    };
    let drag = null;
    svg.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      drag = { at: pointOf(event), moved: false };
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (!drag) return this.hover(pointOf(event));
      const by = pointOf(event).map((at, i) => at - drag.at[i]);
      if (!drag.moved && Math.hypot(...by) < 6) return;
      drag = { at: pointOf(event), moved: true };
      this.hover(null);
      this.pan(by);
    });
    svg.addEventListener("pointerup", (event) => {
      const found = drag && !drag.moved && this.pick(pointOf(event), event.pointerType === "touch" ? 16 : 8);
      drag = null;
      if (found) this.onPick(found);
    });
    svg.addEventListener("pointercancel", () => (drag = null));
    svg.addEventListener("pointerleave", () => this.hover(null));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // A bare wheel scrolls the page.
      event.preventDefault();
      this.zoom(Math.exp(Math.max(-0.3, Math.min(0.3, -event.deltaY / 100))), pointOf(event));
    });
    svg.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
      if ((!step && !factor) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      step ? this.pan(step) : this.zoom(factor);
    });
    new ResizeObserver(() => {
      if (this.places && (svg.clientWidth !== this.size[0] || svg.clientHeight !== this.size[1])) this.fit();
    }).observe(svg);
  }
}
