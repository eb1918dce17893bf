name: Simultaneous events and interleaving
unit: seconds
network:
  parallel:
    - name: thread A
      sequence:
        - {activity: A1, duration: 1}
        - {activity: A2, duration: 1}
        - {activity: A3, duration: 1}
    - name: thread B
      sequence:
        - {activity: B1, duration: 2}
        - {activity: B2, duration: 2}
