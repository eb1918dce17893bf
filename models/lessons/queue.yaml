name: A busier counter
unit: minutes
resources: {clerk: 1}
network:
  copies: customers
  count: 12
  every: exponential(2)
  do: {activity: serve, duration: exponential(1), needs: {clerk: 1}}
