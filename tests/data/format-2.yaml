# Everything that format 2 adds. This file must never change.
format: 2
name: Format 2
resources: {left: 1, right: 1}
buffers: {shelf: 2}
network:
  - loop: retry
    until: reply
    repeat: [1, 1, 0]
    check:
      race: reply in time?
      branches:
        - {label: reply, do: {activity: call, duration: "pareto(2.5, 1)"}}
        - {label: timeout, do: {activity: timer, duration: 1.2}, then: {activity: apologise, duration: 1}}
  - race: two of three
    winners: 2
    branches:
      - do: {activity: x, duration: exponential(1)}
      - do: {activity: y, duration: exponential(2)}
      - do: {activity: z, duration: 1}
  - copies: replicas
    count: 5
    winners: 3
    every: exponential(2)
    warm_up: 1
    do:
      hold: first fork
      needs: {left: 1}
      priority: 1
      do: {activity: eat, duration: exponential(3), needs: {right: 1}}
  - {put: shelf}
  - {take: shelf, name: unload, label: Take it down}
  - decision: extras?
    inclusive: true
    branches:
      - {p: 0.7, do: {activity: wrap, duration: 1}}
      - {p: 0.4, do: {activity: engrave, duration: 2}}
      - {default: true, do: {activity: bag, duration: 0.5}}
  - routing: payment
    steps:
      - race: paid?
        branches:
          - {label: paid, do: {activity: pay, duration: exponential(10)}, next: end}
          - {label: late, do: {activity: term, duration: 7}, next: {remind: 0.9, end: 0.1}}
      - {activity: remind, duration: 1, next: "paid?"}
