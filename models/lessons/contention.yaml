name: Two jobs that want the same two tools
unit: hours
resources: {ladder: 1, drill: 1, broom: 1}
network:
  parallel:
    - {activity: hang lamp, duration: 2, needs: {ladder: 1, drill: 1}}
    - {activity: fit shelf, duration: 3, needs: {drill: 1, ladder: 1}}
    - {activity: sweep, duration: 1, needs: {broom: 1}}
