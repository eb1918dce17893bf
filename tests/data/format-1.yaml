format: 1
name: Release
description: Every key of format 1
unit: days
resources: {engineer: 2}
network:
  - activity: design
    label: Write it
    duration: triangular(2, 4, 5)
    needs: {engineer: 1}
    priority: 1
  - parallel:
      - {activity: backend, duration: 6}
      - - {activity: screens, duration: 3}
        - {activity: 010, duration: "uniform(1, 2)"}
  - loop: tests pass?
    check: {activity: test, duration: 1}
    repeat: [0.8, 0.5, 0]
    body: {activity: fix, duration: exponential(1)}
  - loop: polish?
    repeat: 1/4
    body: {activity: polish, duration: "normal(2, variance=1, sigmas=3)"}
  - decision: approved?
    branches:
      - {label: yes, p: 90%, do: {activity: ship, duration: 1}}
      - {label: no, p: 0.1}
  - acyclic:
      - {activity: a, duration: 1}
      - {activity: b, duration: 2}
      - {activity: c, duration: 1, after: [a, b]}
      - name: wrap-up
        label: Wrap up
        after: a
        sequence: [{activity: d, duration: 1}, {activity: e, duration: 1}]
  - routing: invoice
    steps:
      - {activity: approve, duration: 1, next: {pay: 0.7, review: 0.3}}
      - {activity: review, duration: 2, next: {approve: 0.6, end: 0.4}}
      - {activity: pay, duration: 1}
