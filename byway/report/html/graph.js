// The network of the page. Nodes and links are numbers, as they are in a plan.

class Graph {
  constructor({ names, links, srlgs, foreign }) {
    Object.assign(this, { names, links, srlgs, foreign: new Set(foreign) });
    this.incident = names.map(() => []);
    links.forEach(({ ends }, link) => ends.forEach((node) => this.incident[node].push(link)));
  }

  far(link, node) {
    const [a, b] = this.links[link].ends;
    return a + b - node;
  }

  // The ends of a link, with its number where they do not tell it from another.
  label(link) {
    const { ends, name, neighbour } = this.links[link];
    const bypass = neighbour && !ends.some((node) => this.foreign.has(node));
    const remarks = [name === String(link) && `link ${link}`, bypass && `bypass through ${neighbour}`];
    const remark = remarks.filter(Boolean).join(", ");
    return ends.map((node) => this.names[node]).join("–") + (remark && ` (${remark})`);
  }

  // Whether a hop is part of a bypass. A neighbour's own packets are on one while they are outside it.
  isBypass(source, { link, from, to }) {
    if (this.foreign.has(source)) return !(this.foreign.has(from) && this.foreign.has(to));
    return Boolean(this.links[link].neighbour);
  }

  linksDown({ links, nodes, srlgs }) {
    const ofNodes = [...nodes].flatMap((node) => this.incident[node]);
    return new Set([...links, ...ofNodes, ...[...srlgs].flatMap((srlg) => this.srlgs[srlg][1])]);
  }

  // Nothing passes through the nodes in `closed`.
  reachable(source, down, closed = []) {
    const reached = new Set([source]);
    for (const node of reached) {
      if (node !== source && closed.includes(node)) continue;
      for (const link of this.incident[node]) if (!down.has(link)) reached.add(this.far(link, node));
    }
    return reached;
  }

  // The hops of a packet that crosses `links` from `source`.
  walk(source, links, tags = []) {
    let node = source;
    return links.map((link, at) => {
      const from = node;
      node = this.far(link, from);
      return { from, to: node, link, tag: tags[at] ?? 0, blocked: [] };
    });
  }
}
