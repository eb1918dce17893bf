name: Twice the workers
unit: minutes
resources: {worker: 4}
network:
  - {activity: split, duration: 4, needs: {worker: 1}}
  - copies: chunks
    count: 16
    do: {activity: process, duration: 2, needs: {worker: 1}}
  - {activity: merge, duration: 4, needs: {worker: 1}}
