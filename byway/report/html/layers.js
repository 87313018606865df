// Follows a packet through a plan of layers. It mirrors byway/forwarding/layers/{table,selection,trace}.py.

const NO_LINK = -1;

class LayerPlan {
  constructor(graph, { selection, isolation, routes, weights, lanes = [1, 0], entries = {} }) {
    Object.assign(this, { graph, selection, routes, weights, lanes, entries });
    this.isolation = isolation.map(({ nodes, links }) => ({ nodes: new Set(nodes), links: new Set(links) }));
    this.static = selection.startsWith("static");
  }

  async trace(source, destination, down) {
    const layers =
      this.selection === "recomputed" ? [this.shortestTree(destination, down)] : await this.unpack(destination);
    const entries = this.entries[`${source},${destination}`] ?? [[this.static ? this.staticLayer(down) : 0, 1]];
    const total = entries.reduce((sum, [, weight]) => sum + weight, 0);
    const ways = entries
      .map(([tag, weight]) => ({ ...this.follow(layers, source, tag, destination, down), share: weight / total }))
      .sort((a, b) => b.share - a.share);
    const arrived = ways.filter(({ fate }) => fate === "delivered");
    return arrived.length ? { ways: arrived, fate: "delivered" } : { ...ways[0], ways };
  }

  follow(layers, node, tag, destination, down) {
    const hops = [];
    const seen = new Set();
    while (node !== destination && !seen.has(`${node},${tag}`)) {
      seen.add(`${node},${tag}`);
      const tried = this.choices(layers, node, tag);
      const taken = tried.findIndex(([link]) => !down.has(link));
      const blocked = (taken < 0 ? tried : tried.slice(0, taken)).map(([link]) => link);
      if (taken < 0) return { hops, fate: "dropped", blocked };
      const [link, nextTag] = tried[taken];
      hops.push({ from: node, to: this.graph.far(link, node), link, tag: nextTag, blocked });
      [node, tag] = [hops.at(-1).to, nextTag];
    }
    return { hops, fate: node === destination ? "delivered" : "looped" };
  }

  // The [link, tag] pairs that a switch tries, in order.
  choices(layers, node, tag) {
    const tags = new Map();
    const [depth, shared] = this.lanes;
    let blocked = NO_LINK;
    for (let layer = tag; layer < layers.length; layer++) {
      if (layer > tag && layer < shared && layer % depth === 0) layer = shared;
      const link = layers[layer][node];
      if (link === NO_LINK || (layer > tag && !this.admits(layer, blocked, node))) continue;
      if (!tags.has(link)) tags.set(link, this.selection === "alternates" ? 0 : layer);
      blocked = link;
    }
    return [...tags];
  }

  admits(layer, blocked, node) {
    if (this.selection !== "isolating") return !this.static;
    const { nodes, links } = this.isolation[layer];
    return blocked !== NO_LINK && (links.has(blocked) || nodes.has(this.graph.far(blocked, node)));
  }

  staticLayer(down) {
    const { links, incident } = this.graph;
    const ends = new Set([...down].flatMap((link) => links[link].ends));
    const failed = [...ends].filter((node) => incident[node].every((link) => down.has(link)));
    const size = (layer) => layer.nodes.size + layer.links.size;
    const isolated = (layer, among) =>
      [...down].filter(
        (link) => layer.links.has(link) || links[link].ends.some((end) => layer.nodes.has(end) && among.has(end)),
      ).length;
    const failedSet = new Set(failed);
    const covers = (layer) => isolated(layer, failedSet) === down.size;
    if (this.isolation.some(covers)) return best(this.isolation, (layer) => [covers(layer), -size(layer)]);
    if (this.selection !== "static-or-most") return 0;
    const counted = this.isolation.some((layer) => layer.links.size) ? [] : failed;
    const nodesIn = (layer) => counted.filter((node) => layer.nodes.has(node)).length;
    return best(this.isolation, (layer) => [nodesIn(layer), isolated(layer, ends), -size(layer)]);
  }

  // Nodes settle in the order of (distance, number), which breaks ties as the planner's heap does.
  shortestTree(root, down) {
    const { incident } = this.graph;
    const tree = incident.map(() => NO_LINK);
    const distance = incident.map((_, node) => (node === root ? 0 : Infinity));
    const open = new Set([root]);
    while (open.size) {
      const node = [...open].reduce((a, b) => ((distance[a] - distance[b] || a - b) < 0 ? a : b));
      open.delete(node);
      for (const link of incident[node]) {
        const far = this.graph.far(link, node);
        const length = distance[node] + this.weights[2 * link + (this.graph.links[link].ends[1] === far)];
        if (down.has(link) || length >= distance[far]) continue;
        [distance[far], tree[far]] = [length, link];
        open.add(far);
      }
    }
    return tree;
  }

  // The next link by [layer][node]. docs/reference/plan-file.md describes the packing.
  async unpack(destination) {
    const { incident } = this.graph;
    const packed = Uint8Array.from(atob(this.routes[destination]), (sign) => sign.charCodeAt(0));
    const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
    const bytes = await new Response(stream).arrayBuffer();
    const places = incident.some((links) => links.length > 255) ? new Uint16Array(bytes) : new Uint8Array(bytes);
    return Array.from({ length: places.length / incident.length }, (_, layer) =>
      incident.map((links, node) => links[places[layer * incident.length + node] - 1] ?? NO_LINK),
    );
  }
}

// The position of the first item with the highest score. Scores are lists, compared from the left.
function best(items, score) {
  const scores = items.map(score);
  const beats = (a, b) => (a.map((value, at) => value - b[at]).find(Boolean) ?? 0) > 0;
  return scores.reduce((top, each, at) => (beats(each, scores[top]) ? at : top), 0);
}
