version: 2
network: abilene
scheme: proven
compare: [proven, ospf]
capacities: true
rate_scale: 0.002
flows:
  - {source: Seattle, destination: Denver, protocol: tcp}
timeline:
  - {at: 1s, fail: {links: ["Denver:Seattle"]}, one_way: true}
  - {at: 2s, fail: {links: ["Seattle:Sunnyvale"]}, loss: 30%}
  - {at: 3s, reboot: Houston, period: 1s}
