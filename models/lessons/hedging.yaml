name: One slow server in a hundred
unit: ms
network:
  copies: servers
  count: 3
  do:
    race: answered?
    branches:
      - {label: first, do: {activity: ask, duration: "discrete([10, 200], [0.99, 0.01])"}}
      - label: second
        do:
          - {activity: wait, duration: 20}
          - {activity: ask again, duration: "discrete([10, 200], [0.99, 0.01])"}
