name: Four threads and one lock
unit: seconds
resources: {lock: 1}
network:
  copies: threads
  count: 4
  do:
    - {activity: compute, duration: 4}
    - hold: critical section
      needs: {lock: 1}
      do:
        - {activity: read, duration: 1}
        - {activity: write, duration: 1}
