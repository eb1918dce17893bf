name: A call with a timeout
unit: seconds
network:
  race: reply in time?
  branches:
    - {label: reply, do: {activity: call, duration: exponential(3)}}
    - {label: timeout, do: {activity: timer, duration: 2}, then: {activity: apologise, duration: 1}}
