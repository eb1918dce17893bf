name: Trying again
unit: seconds
network:
  loop: try again?
  until: reply
  repeat: [1, 1, 0]
  check:
    race: reply in time?
    branches:
      - {label: reply, do: {activity: call, duration: exponential(3)}, then: {activity: success, duration: 0}}
      - {label: timeout, do: {activity: timer, duration: 2}}
  body: {activity: back off, duration: 1}
