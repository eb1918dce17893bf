# The example of R. L. Graham, "Bounds on Multiprocessing Timing Anomalies" (1969).
# Run it with --policy priority.
name: One more worker
unit: hours
resources: {worker: 4}
network:
  acyclic:
    - {activity: A, duration: 3, needs: {worker: 1}, priority: 1}
    - {activity: B, duration: 2, needs: {worker: 1}, priority: 2}
    - {activity: C, duration: 2, needs: {worker: 1}, priority: 3}
    - {activity: D, duration: 2, needs: {worker: 1}, priority: 4}
    - {activity: E, duration: 4, needs: {worker: 1}, priority: 5, after: [D]}
    - {activity: F, duration: 4, needs: {worker: 1}, priority: 6, after: [D]}
    - {activity: G, duration: 4, needs: {worker: 1}, priority: 7, after: [D]}
    - {activity: H, duration: 4, needs: {worker: 1}, priority: 8, after: [D]}
    - {activity: I, duration: 9, needs: {worker: 1}, priority: 9, after: [A]}
