name: Two places where arrows meet
unit: hours
network:
  - parallel:
      - {activity: pick goods, duration: 3}
      - {activity: print label, duration: 1}
  - {activity: ship, duration: 1}
  - decision: urgent?
    branches:
      - {label: yes, p: 0.5, do: {activity: by courier, duration: 2}}
      - {label: no, p: 0.5, do: {activity: by post, duration: 6}}
  - {activity: invoice, duration: 1}
