# The smallest network that is not series-parallel. Its distribution is known in closed form:
# the mean is 83/24.
format: 1
name: Bridge
description: Five exponential activities on three paths that overlap
network:
  acyclic:
    - {activity: a1, duration: exponential(1)}
    - {activity: a2, duration: exponential(1)}
    - {activity: a3, duration: exponential(1), after: [a1]}
    - {activity: a4, duration: exponential(1), after: [a1]}
    - {activity: a5, duration: exponential(1), after: [a2, a3]}
