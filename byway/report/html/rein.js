// Follows traffic through a REIN plan. It mirrors byway/forwarding/paths/{plan,diversion}.py.
// Link l is the arc 2l from its first end, and 2l + 1 back.

class ReinPlan {
  constructor(graph, { paths, scenarios, peers, rejoin }) {
    Object.assign(this, { graph, paths, scenarios, peers, rejoin });
  }

  scenarioOf(down) {
    const at = this.scenarios.findIndex((each) => each.down.length === down.size && each.down.every((l) => down.has(l)));
    return at < 0 ? null : at;
  }

  trace(source, destination, down) {
    if (source === destination) return { ways: [{ hops: [] }], fate: "delivered" };
    const detours = this.scenarios[this.scenarioOf(down)]?.detours;
    const ways = new Map();
    for (const [share, arcs] of this.paths[`${source},${destination}`] ?? []) {
      const pieces = this.pieces(arcs, down);
      if (!pieces) continue;
      if (!detours && pieces.some(({ merge }) => merge >= 0)) {
        const remark = "The plan stores no detours for this failure. Pick one from the list, or run the command below.";
        return { ways: [], fate: "unknown", remark, closed: this.peers };
      }
      for (const way of this.mended(pieces, detours, share)) {
        way.hops.length = way.hops.findIndex(({ to }) => to === destination) + 1;
        const key = way.hops.map(({ link }) => link).join();
        ways.set(key, { hops: way.hops, share: way.share + (ways.get(key)?.share ?? 0) });
      }
    }
    const sorted = [...ways.values()].sort((a, b) => b.share - a.share);
    return { ways: sorted, fate: ways.size ? "delivered" : "lost", closed: this.peers };
  }

  hop(arc) {
    const { ends } = this.graph.links[arc >> 1];
    return { from: ends[arc & 1], to: ends[1 - (arc & 1)], link: arc >> 1, tag: 0, blocked: [] };
  }

  // The arcs of a base path, with a `merge` node for each stretch that is down. Null where none can be reached.
  pieces(arcs, down) {
    const found = [];
    let blocked = null;
    for (const arc of arcs) {
      const { link, to } = this.hop(arc);
      if (blocked === null && !down.has(link)) {
        found.push({ arc });
        continue;
      }
      blocked ??= arc;
      const mayRejoin = this.rejoin === "next" || arc === arcs.at(-1);
      if (mayRejoin && this.graph.reachable(this.hop(blocked).from, down, this.peers).has(to)) {
        found.push({ arc: blocked, merge: to });
        blocked = null;
      }
    }
    return blocked === null ? found : null;
  }

  // Every way to put one detour in the place of each stretch that is down.
  mended(pieces, detours, share) {
    let ways = [{ share, hops: [] }];
    for (const { arc, merge } of pieces) {
      const broken = merge >= 0;
      const parts = (broken ? detours[`${arc},${merge}`] : [[1, [arc]]]).map(([part, arcs]) => ({
        part,
        hops: arcs.map((each, at) => ({ ...this.hop(each), detour: broken, blocked: broken && !at ? [arc >> 1] : [] })),
      }));
      ways = ways.flatMap((way) => parts.map(({ part, hops }) => ({ share: way.share * part, hops: [...way.hops, ...hops] })));
    }
    return ways;
  }
}
