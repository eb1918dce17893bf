name: Loops with a chance for each passage
unit: days
network:
  - {activity: write, duration: 4}
  - loop: tests pass?
    check: {activity: test, duration: 1}
    repeat: [0.8, 0.5, 0]
    body: {activity: fix, duration: "uniform(1, 3)"}
  - {activity: release, duration: 1}
