name: Paths that share activities
unit: weeks
network:
  acyclic:
    - {activity: survey, duration: exponential(1)}
    - {activity: order, duration: exponential(1)}
    - {activity: drawings, duration: exponential(1), after: [survey]}
    - {activity: permit, duration: exponential(1), after: [survey]}
    - {activity: build, duration: exponential(1), after: [order, drawings]}
