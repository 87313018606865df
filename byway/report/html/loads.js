// The map of link loads. Arc 2l is link l from its first end, and 2l + 1 is the way back.

const data = JSON.parse(byId("map-data").textContent);
const graph = new Graph(data);
const ARCS = 2 * graph.links.length;
const packed = new DataView(Uint8Array.from(atob(data.loads), (sign) => sign.charCodeAt(0)).buffer);
const loadsOf = (at) => Array.from({ length: ARCS }, (_, arc) => packed.getFloat32(4 * (at * ARCS + arc), true));
const normal = loadsOf(0);

// Parts of the limit. A fuller link is wider as well, so that no colour has to be told from another.
const STEPS = [
  { upTo: 0.25, colour: "#b5c7d6", width: 2 },
  { upTo: 0.5, colour: "#56b4e9", width: 3.2 },
  { upTo: 0.75, colour: "#0068a8", width: 4.4 },
  { upTo: 1, colour: "#e69f00", width: 5.6 },
  { upTo: Infinity, colour: "#7d0b12", width: 7.5 },
];
const stepOf = (load) => STEPS.find(({ upTo }) => load <= upTo * data.maxLoad * (1 + 1e-6));
const isOver = (load) => stepOf(load) === STEPS.at(-1);
const loadText = (load, digits = 1) => `${(100 * load).toFixed(digits)}%`;
const rateText = (mbps) => `${mbps < 100 ? Number(mbps.toPrecision(3)) : Math.round(mbps).toLocaleString("en")} Mbit/s`;
const fullestFirst = (loads) => [...loads.keys()].sort((a, b) => loads[b] - loads[a]);
const ascending = (numbers) => [...numbers].sort((a, b) => a - b);
const keyOf = (links, nodes) => `${ascending(links)} ${ascending(nodes)}`;
const computed = new Map(data.failures.map(({ links, nodes }, at) => [keyOf(links, nodes), at]));

function arcText(arc) {
  const [a, b] = graph.links[arc >> 1].ends.map((node) => graph.names[node]);
  return (arc % 2 ? `${b}→${a}` : `${a}→${b}`) + graph.label(arc >> 1).slice(a.length + b.length + 1);
}

class LoadMap extends NetworkMap {
  // Each direction is an arrow from its start to the middle of the link. The fullest is drawn last.
  hopLines() {
    const { loads = [], down } = this.scene;
    this.lanes = [];
    const shown = fullestFirst(loads).filter((arc) => !down.has(arc >> 1));
    return shown.reverse().map((arc) => {
      const [{ colour, width }, line] = [stepOf(loads[arc]), this.curves[arc >> 1]];
      const size = Math.min(3 + width, line.length / 7);
      const points = [0, 1, 2, 3, 4].map((step) => this.along(arc, (step / 4) * (0.5 - size / line.length)));
      const transform = `translate(${line.at(0.5)}) rotate(${line.degrees + 180 * (arc % 2)}) scale(${size})`;
      const group = shape("g", { "data-arc": arc, "data-load": loads[arc] });
      group.append(
        shape("path", { d: `M${points.join("L")}`, stroke: colour, "stroke-width": Math.min(width, 1.2 * size) }),
        shape("polygon", { points: "0,0 -1.4,0.8 -1.4,-0.8", fill: colour, transform }),
      );
      return group;
    });
  }

  describe(found) {
    const [{ loads, down }, { link }] = [this.scene, found];
    if (!loads || !(link >= 0) || down.has(link)) return super.describe(found);
    return [2 * link, 2 * link + 1].map((arc) => `${arcText(arc)} ${loadText(loads[arc])}`).join(" · ");
  }

  along(arc, part) {
    return this.curves[arc >> 1].at(arc % 2 ? 1 - part : part);
  }

  // The figures of the fullest directions, where there is room.
  badges() {
    const { loads = [] } = this.scene;
    const wanted = fullestFirst(loads).filter((arc, at) => loads[arc] && (at < 4 || (at < 30 && isOver(loads[arc]))));
    return wanted.flatMap((arc) => {
      const [[x, y], text] = [this.along(arc, 0.26), loadText(loads[arc], 0)];
      const half = 4 + 4 * text.length;
      const box = [x - half, y - 8, x + half, y + 8];
      if (this.curves[arc >> 1].length < 110 || this.taken.some((other) => overlap(box, other))) return [];
      this.taken.push(box);
      const group = shape("g", { class: "badge", transform: `translate(${x},${y})` });
      const frame = { x: -half, y: -8, width: 2 * half, height: 16, rx: 3, fill: "#fff", stroke: stepOf(loads[arc]).colour };
      group.append(shape("rect", frame), shape("text", { y: 4 }, text));
      return [group];
    });
  }
}

const map = new LoadMap(byId("map"), graph, picked);
let state;

function go(next) {
  state = { links: new Set(next.links), nodes: new Set(next.nodes), srlgs: [], worst: next.worst };
  const address = state.worst ? "#worst" : `#links=${[...state.links]}&nodes=${[...state.nodes]}`;
  history.replaceState(null, "", address);
  render();
}

function goToAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const numbers = (name, count) => (fields.get(name)?.match(/\d+/g) ?? []).map(Number).filter((n) => n < count);
  go({ links: numbers("links", ARCS / 2), nodes: numbers("nodes", graph.names.length), worst: fields.has("worst") });
}

function setFailed(kind, number, failed) {
  failed ? state[kind].add(number) : state[kind].delete(number);
  go({ ...state, worst: false });
}

function picked({ node, link }) {
  const [kind, number] = link >= 0 ? ["links", link] : ["nodes", node];
  setFailed(kind, number, !state[kind].has(number));
}

function outcome(loads, failure) {
  if (!loads) {
    const counts = [["links", state.links.size], ["nodes", state.nodes.size]].filter(([, count]) => count);
    const asked = counts.map(([kind, count]) => `--${kind} ${count}`).join(" ");
    return ["open", `This page holds no loads for this failure. ${data.held} Compute it with byway loads ${asked}, or list it in a file for --failures.`];
  }
  const [arc] = fullestFirst(loads);
  const sentences = [
    state.worst && "Each direction is shown under its own worst failure.",
    `The fullest link is ${arcText(arc)}, at ${loadText(loads[arc])}${isOver(loads[arc]) ? ", over the limit" : ""}.`,
    failure?.splits && "The network is split.",
    failure && (failure.cutOff ? `${rateText(failure.cutOff)} has no path.` : "No traffic is cut off."),
    failure?.dropped && `The scheme drops ${rateText(failure.dropped)} that has a path.`,
    state.nodes.size && "A failed node's own traffic is gone.",
  ];
  const bad = isOver(loads[arc]) || failure?.cutOff || failure?.dropped;
  return [bad ? "bad" : "good", sentences.filter(Boolean).join(" ")];
}

function render() {
  const down = graph.linksDown(state);
  const at = state.worst ? undefined : computed.get(keyOf(down, state.nodes));
  const loads = state.worst ? data.worst : at >= 0 ? loadsOf(at) : undefined;
  map.show({ down, failedNodes: state.nodes, ways: [], usual: [], loads });
  [byId("outcome").className, byId("outcome").textContent] = outcome(loads, data.failures[at]);
  const figure = (load) => element("td", { className: "figure" }, loadText(load));
  const row = (arc) => element("tr", {}, element("td", {}, arcText(arc)), figure(normal[arc]), figure(loads[arc]));
  byId("fullest").hidden = !loads;
  byId("fullest").tBodies[0].replaceChildren(...fullestFirst(loads ?? []).slice(0, 8).map(row));
  const chips = Object.entries(LABELS).flatMap(([kind, label]) =>
    [...state[kind]].map((number) => {
      const repair = { ariaLabel: `Repair ${label(number)}`, onclick: () => setFailed(kind, number, false) };
      return element("li", {}, element("button", repair, `✕ ${label(number)}`));
    }),
  );
  byId("failed").replaceChildren(...chips);
  byId("case").value = state.worst ? "worst" : (at ?? "");
  byId("explorer").ariaBusy = "false";
}

const LABELS = { links: (link) => graph.label(link), nodes: (node) => `node ${graph.names[node]}` };
for (const [kind, all] of [["links", graph.links], ["nodes", graph.names]]) {
  const options = all.map((_, number) => new Option(LABELS[kind](number), `${kind} ${number}`));
  byId("victim").append(...options.sort((a, b) => a.text.localeCompare(b.text, undefined, { numeric: true })));
}
byId("fail").onclick = () => {
  const [kind, number] = byId("victim").value.split(" ");
  setFailed(kind, Number(number), true);
};
byId("case").append(
  new Option("Nothing down", 0),
  new Option("The worst of each direction", "worst"),
  ...data.cases
    .filter(([, cases]) => cases.length)
    .map(([label, cases]) => element("optgroup", { label }, ...cases.map(([text, at]) => new Option(text, at)))),
);
byId("case").onchange = () => {
  const { links, nodes } = data.failures[byId("case").value] ?? { links: [], nodes: [] };
  const alone = links.filter((link) => !graph.links[link].ends.some((end) => nodes.includes(end)));
  go({ links: alone, nodes, worst: byId("case").value === "worst" });
};
byId("key").append(
  ...STEPS.map(({ upTo, colour, width }) => {
    const limit = `${Number((100 * Math.min(upTo, 1) * data.maxLoad).toPrecision(3))}%`;
    const line = element("i", { style: `border-top: ${width}px solid ${colour}` });
    return element("li", {}, line, `${upTo > 1 ? "over" : "up to"} ${limit}`);
  }),
  element("li", {}, element("b", { className: "key-down" }, "✕"), "down"),
);
addEventListener("hashchange", goToAddress);
map.start(data.layouts);
goToAddress();
