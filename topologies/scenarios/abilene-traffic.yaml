# `byway lab compare abilene-traffic` runs both plans. The matrix is invented.
version: 2
description: >-
  One cut under a traffic matrix. The shortest detour crosses Abilene's thinnest link, from Atlanta to
  Indianapolis. A plan that knows the traffic keeps it within its capacity.
network: abilene
demands: abilene-traffic.csv
scheme: proven:demands=sent
compare: [proven, "proven:demands=sent"]
planning: {survive_links: 1}
timeline:
  - {at: 3s, fail: {links: ["Kansas City:Indianapolis"]}}
