// A packet's way in words, and the commands that repeat it. Names reach the page only as text nodes.

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${Number((100 * share).toPrecision(3))}% of the traffic`;
const isPart = (share) => share < 1 - 1e-6;

function linksDownText(graph, node, links) {
  const names = links.map((link) => graph.names[graph.far(link, node)]).join(", ");
  return links.length === 1 ? `the link to ${names} is down` : `the links to ${names} are down`;
}

// The class of the outcome, and its sentence.
function outcomeOf(graph, { source, destination }, down, { ways, fate, blocked, remark, closed }) {
  const target = graph.names[destination];
  const connected = graph.reachable(source, down, closed).has(destination);
  if (fate === "delivered") {
    const delivered = ways.reduce((sum, { share = 1 }) => sum + share, 0);
    if (isPart(delivered)) return ["bad", `${percent(delivered)} reaches ${target}. The rest is lost by the scheme.`];
    const how = ways.length > 1 ? `over ${ways.length} paths` : `in ${counted(ways[0].hops.length, "hop")}`;
    return ["good", `Delivered to ${target} ${how}.`];
  }
  const cause = connected ? `Lost by the scheme: a path to ${target} is left.` : `No path to ${target} is left.`;
  if (fate === "unknown") return connected ? ["open", remark] : ["cut", cause];
  const last = ways[0]?.hops.at(-1)?.to ?? source;
  const why = blocked?.length ? `where ${linksDownText(graph, last, blocked)}` : "which has no route";
  const what = {
    looped: `Loops: back at ${graph.names[last]} with the same tag. `,
    dropped: `Dropped at ${graph.names[last]}, ${why}. `,
    lost: "",
  }[fate];
  return [connected || fate === "looped" ? "bad" : "cut", what + cause];
}

// Each node on the way, with what it found and did.
function wayList(graph, source, { hops }) {
  const nodes = [source, ...hops.map(({ to }) => to)];
  const stops = nodes.map((node, at) => {
    const hop = hops[at];
    const retags = hop && hop.tag !== (hops[at - 1]?.tag ?? 0);
    const { name, neighbour } = graph.links[hop?.link] ?? {};
    const bypass = hop && graph.isBypass(source, hop);
    const enters = bypass && graph.foreign.has(node) === graph.foreign.has(source);
    const remarks = [
      hop?.blocked.length && linksDownText(graph, node, hop.blocked),
      hop && hop.to === nodes[at - 1] && "turns back",
      enters && (graph.foreign.has(source) ? "takes a bypass" : `takes the bypass through ${neighbour}`),
      hop && !neighbour && name === String(hop.link) && `takes link ${hop.link}`,
    ].filter(Boolean);
    const stop = element(
      "li",
      { className: bypass ? "bypass" : hop?.tag || hop?.detour ? "tagged" : "" },
      element("bdi", {}, graph.names[node]),
      retags && element("b", { className: "tag" }, hop.tag ? `tag ${hop.tag}` : "untagged"),
      remarks.length && element("small", {}, remarks.join("; ")),
    );
    if (hop) Object.assign(stop.dataset, { link: hop.link, tag: hop.tag });
    return stop;
  });
  return element("ol", { className: "way" }, ...stops);
}

function accountOf(graph, source, { ways }) {
  return ways.flatMap((way) => [
    ...(isPart(way.share) ? [element("p", { className: "share" }, percent(way.share))] : []),
    wayList(graph, source, way),
  ]);
}

const shellWord = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`);

function failureOptions(graph, { links, nodes, srlgs }) {
  const options = (flag, numbers, name) => [...numbers].sort((a, b) => a - b).flatMap((at) => [flag, name(at)]);
  return [
    ...options("--fail", links, (link) => graph.links[link].name),
    ...options("--fail-node", nodes, (node) => graph.names[node]),
    ...options("--fail-srlg", srlgs, (srlg) => graph.srlgs[srlg][0]),
  ];
}

function commandsOf(graph, state, { labOptions, layers, rein }) {
  const failures = failureOptions(graph, state);
  const ends = [state.source, state.destination].map((node) => graph.names[node]);
  const shown = [];
  // With no failure named, the lab would choose some.
  if (labOptions && failures.length && state.source !== state.destination) {
    const words = ["lab", "run", ...labOptions, ...failures, "--flow", ends.join(":"), "--out", "replay"];
    shown.push(commandBox("replay", "Replay it in the lab, as root", words));
  } else {
    const hint = labOptions ? "Fail something between two ends to get the command that replays it in the lab." : "";
    shown.push(element("p", { className: "note" }, hint || "This network is too large to replay in the lab."));
  }
  if (layers ?? rein) {
    const operands = [(layers ?? rein).file, ...ends];
    const dashed = operands.some((word) => word.startsWith("-"));
    const words = ["trace", ...(dashed ? [...failures, "--", ...operands] : [...operands, ...failures])];
    shown.push(commandBox("trace", "Follow it in a terminal", words));
  }
  return shown;
}

function commandBox(id, title, words) {
  const code = element("code", { id }, ["byway", ...words].map(shellWord).join(" "));
  const copy = element("button", { ariaLabel: `Copy the command: ${title}` }, "Copy");
  copy.onclick = () => {
    getSelection().selectAllChildren(code);
    navigator.clipboard?.writeText(code.textContent).then(() => (copy.textContent = "Copied"), () => {});
  };
  return element("div", { className: "command" }, element("span", {}, title), code, copy);
}
