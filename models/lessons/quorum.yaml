name: Writing to five replicas
unit: ms
network:
  copies: replicas
  count: 5
  winners: 3
  do: {activity: write, duration: exponential(60)}
