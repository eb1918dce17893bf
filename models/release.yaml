format: 1
name: Release
description: A small first model with a fork, a rework loop and a decision
unit: days
network:
  - {activity: design, duration: "triangular(2, 4, 7)"}
  - parallel:
      - {activity: backend, duration: "pert(4, 6, 14)"}
      - {activity: screens, duration: "uniform(4, 9)"}
  - loop: tests pass?
    check: {activity: test, duration: 1}
    repeat: [0.7, 0.3, 0]
    body: {activity: fix, duration: exponential(2)}
  - decision: audited?
    branches:
      - {label: yes, p: 0.2, do: {activity: audit, duration: "lognormal(5, 2)"}}
      - {label: no, p: 0.8}
  - {activity: ship, duration: 0.5}
