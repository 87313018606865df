// Ties the map, the fields and the address together. The address holds the case, so that a link can share it.

const data = JSON.parse(byId("map-data").textContent);
const graph = new Graph(data);
const plan = data.layers ? new LayerPlan(graph, data.layers) : data.rein ? new ReinPlan(graph, data.rein) : null;
const { measured } = data;
const KINDS = {
  links: { title: "Links", count: graph.links.length, label: (link) => graph.label(link) },
  nodes: { title: "Nodes", count: graph.names.length, label: (node) => graph.names[node] },
  srlgs: { title: "Shared-risk groups", count: graph.srlgs.length, label: (srlg) => `SRLG ${graph.srlgs[srlg][0]}` },
};
const map = new NetworkMap(byId("map"), graph, picked);

// `flow` and `phase` are set while the case is one that the lab measured.
let state;
let turn = 0;

function caseOf({ source, destination }, links = []) {
  return { source, destination, links: new Set(links), nodes: new Set(), srlgs: new Set() };
}

function measuredCase(flow, phase) {
  return { ...caseOf(measured.flows[flow], measured.phases[phase].down), flow, phase };
}

function caseInAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const numbers = (name, count) => (fields.get(name)?.match(/\d+/g) ?? []).map(Number).filter((n) => n < count);
  const [[flow], [phase]] = [numbers("flow", measured?.flows.length), numbers("phase", measured?.phases.length)];
  if (flow >= 0 && phase >= 0) return measuredCase(flow, phase);
  const [[source], [destination]] = ["from", "to"].map((name) => numbers(name, graph.names.length));
  if (!(source >= 0 && destination >= 0)) return null;
  const failed = Object.entries(KINDS).map(([kind, { count }]) => [kind, new Set(numbers(kind, count))]);
  return { source, destination, ...Object.fromEntries(failed) };
}

function addressOf({ flow, phase, source, destination }) {
  if (flow >= 0) return `#flow=${flow}&phase=${phase}`;
  const failed = Object.keys(KINDS).filter((kind) => state[kind].size);
  return `#from=${source}&to=${destination}${failed.map((kind) => `&${kind}=${[...state[kind]]}`).join("")}`;
}

function go(next) {
  state = next;
  history.replaceState(null, "", addressOf(state));
  render();
}

const edit = (changes) => go({ ...state, flow: undefined, phase: undefined, ...changes });

function setFailed(kind, number, failed) {
  const numbers = new Set(state[kind]);
  failed ? numbers.add(number) : numbers.delete(number);
  edit({ [kind]: numbers });
}

function picked({ node, link }) {
  const tool = document.querySelector("#tool :checked").value;
  if (link >= 0) return setFailed("links", link, !state.links.has(link));
  if (tool === "fail") return setFailed("nodes", node, !state.nodes.has(node));
  document.querySelector(`#tool [value=${tool === "source" ? "destination" : "source"}]`).checked = true;
  edit({ [tool]: node });
}

// What the lab saw, or else what the plan says.
async function follow({ source, destination, flow, phase }, down) {
  if (flow >= 0) {
    const seen = measured.flows[flow].phases[phase];
    if (!seen) return { ways: [], fate: "unknown", remark: "This phase was too short to check." };
    const ways = seen.links ? [{ hops: graph.walk(source, seen.links, seen.tags) }] : [];
    return { ways, fate: seen.links ? "delivered" : "lost", origin: "Measured in the lab" };
  }
  if (!plan) {
    const remark = "A path is left. This page holds no plan to follow, so only the lab can show the way.";
    return { ways: [], fate: "unknown", remark };
  }
  return { ...(await plan.trace(source, destination, down)), origin: measured && "Predicted by the plan" };
}

async function render() {
  const [shown, mine] = [state, ++turn];
  byId("explorer").ariaBusy = "true";
  const down = graph.linksDown(shown);
  const result = await follow(shown, down);
  const usual = down.size ? (await follow({ ...shown, phase: 0 }, new Set())).ways : [];
  if (mine !== turn) return;
  const usualLinks = new Set(usual.flatMap(({ hops }) => hops.map(({ link }) => link)));
  map.show({ ...shown, down, failedNodes: shown.nodes, ways: result.ways, usual: [...usualLinks] });
  const [kind, sentence] = outcomeOf(graph, shown, down, result);
  byId("outcome").className = kind;
  byId("outcome").replaceChildren(result.origin ? element("small", {}, result.origin) : "", sentence);
  byId("account").replaceChildren(...accountOf(graph, shown.source, result));
  byId("commands").replaceChildren(...commandsOf(graph, shown, data));
  showFields(down);
  byId("explorer").ariaBusy = "false";
}

function showFields(down) {
  for (const name of ["source", "destination", "flow", "phase"]) {
    if (byId(name)) byId(name).value = state[name] ?? "";
  }
  if (data.rein) byId("scenario").value = plan.scenarioOf(down) ?? "";
  const chip = (text, ariaLabel, repair) => {
    const onclick = () => (repair(), byId("victim").focus({ preventScroll: true }));
    return element("li", {}, element("button", { ariaLabel, title: ariaLabel, onclick }, text));
  };
  const chips = Object.entries(KINDS).flatMap(([kind, { label }]) =>
    [...state[kind]].map((at) => chip(`✕ ${label(at)}`, `Repair ${label(at)}`, () => setFailed(kind, at, false))),
  );
  const all = chips.length > 1 ? [chip("Repair all", "Repair all", () => go(caseOf(state)))] : [];
  all[0]?.classList.add("all");
  byId("failed").replaceChildren(...chips, ...all);
}

function fillFields() {
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const sorted = ({ count, label }, prefix = "") =>
    Array.from({ length: count }, (_, at) => [label(at), prefix + at])
      .sort(([a], [b]) => compare(a, b))
      .map(([text, value]) => new Option(text, value));
  const choose = (id, labels, blank, change) => {
    const none = blank ? [element("option", { value: "", disabled: true, hidden: true }, blank)] : [];
    byId(id).append(...none, ...labels.map((label, at) => new Option(label, at)));
    byId(id).onchange = () => change(Number(byId(id).value));
  };
  for (const end of ["source", "destination"]) {
    byId(end).append(...sorted(KINDS.nodes));
    byId(end).onchange = () => edit({ [end]: Number(byId(end).value) });
  }
  for (const [kind, each] of Object.entries(KINDS).filter(([, { count }]) => count)) {
    byId("victim").append(element("optgroup", { label: each.title }, ...sorted(each, `${kind} `)));
  }
  byId("fail").onclick = () => {
    const [kind, number] = byId("victim").value.split(" ");
    setFailed(kind, Number(number), true);
  };
  if (data.rein) {
    const { scenarios } = data.rein;
    choose("scenario", scenarios.map(({ name }) => name), "–", (at) => go(caseOf(state, scenarios[at].down)));
  }
  if (measured) {
    const [flows, phases] = [measured.flows, measured.phases].map((all) => all.map(({ label }) => label));
    choose("flow", flows, "Not a measured case", (at) => go(measuredCase(at, state.phase ?? data.start.phase)));
    choose("phase", phases, "–", (at) => go(measuredCase(state.flow ?? data.start.flow, at)));
  }
}

fillFields();
byId("key-bypass").hidden = !graph.links.some(({ neighbour }) => neighbour);
byId("fit-path").onclick = () =>
  map.fit([state.source, state.destination, ...map.scene.ways.flatMap(({ hops }) => hops.map(({ to }) => to))]);
addEventListener("hashchange", () => {
  const named = caseInAddress();
  if (!named) return;
  byId("explorer").scrollIntoView();
  go(named);
});
map.start(data.layouts);
state = caseInAddress() ?? (measured ? measuredCase(data.start.flow, data.start.phase) : caseOf(data.start));
render();
